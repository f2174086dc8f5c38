package leasefs.tools.control;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import leasefs.redirector.Trace;
import org.junit.jupiter.api.Test;

final class TraceFeedTest {
  private final TraceFeed feed = new TraceFeed();

  @Test
  void saysWhereAndHowManyLinesWereDropped() throws InterruptedException {
    overflowBy(5);
    assertThat(feed.take(Duration.ZERO)).hasSize(TraceFeed.CAPACITY);
    feed.accept(Trace.Source.SENT, "CLOSE");
    assertThat(feed.take(Duration.ZERO))
        .satisfiesExactly(
            line -> assertThat(line).contains("5 lines dropped"),
            line -> assertThat(line).matches("[\\d:.]{15} sent +-> CLOSE"));
  }

  @Test
  void saysSoEvenIfNoLineFollows() throws InterruptedException {
    overflowBy(3);
    feed.take(Duration.ZERO);
    assertThat(feed.take(Duration.ZERO)).singleElement().asString().contains("3 lines dropped");
    assertThat(feed.take(Duration.ZERO)).isEmpty();
  }

  private void overflowBy(int lines) {
    for (int i = 0; i < TraceFeed.CAPACITY + lines; i++) {
      feed.accept(Trace.Source.PROGRAM, "read");
    }
  }
}
