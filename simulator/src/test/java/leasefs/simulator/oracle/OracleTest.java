package leasefs.simulator.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import leasefs.model.ModelServer;
import leasefs.model.ServerEvent;
import leasefs.model.ServerHost;
import leasefs.model.ServerProfile;
import leasefs.redirector.Errno;
import leasefs.simulator.Violation;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.OpenFlags;
import leasefs.simulator.plan.Plan;
import leasefs.simulator.plan.Step;
import leasefs.simulator.record.Act;
import leasefs.simulator.record.Cells;
import leasefs.simulator.record.Chronicle;
import leasefs.simulator.record.FilePast;
import leasefs.simulator.record.MountLife;
import leasefs.simulator.record.OpenLife;
import org.junit.jupiter.api.Test;

/** Gives the oracle short chronicles of clients that keep a promise, or break it. */
final class OracleTest implements ServerHost {
  private static final long MILLISECOND = 1_000_000;

  private long now = 1;
  private final ModelServer server = new ModelServer(ServerProfile.SAMBA, this, this::observe);
  private final Chronicle chronicle =
      new Chronicle(new Plan(Map.of(), ServerProfile.SAMBA.switches(), List.of()), server.disk());
  private final FilePast a = make("a");
  private final FilePast b = make("b");
  private final List<MountLife> mounts = List.of(new MountLife(0, ++now), new MountLife(1, ++now));

  @Test
  void aWriteThatTheServerHasAtTheCloseIsFine() {
    OpenLife writer = open(0, a, "a");
    Act write = write(writer);
    land(write, a);
    call(writer, Op.CLOSE, 0);
    read(open(1, a, "a"), write.firstTag);
    assertThat(Oracle.judge(chronicle)).isNull();
  }

  @Test
  void aCloseMustNotReturnBeforeTheServerHasTheData() {
    OpenLife writer = open(0, a, "a");
    Act write = write(writer);
    call(writer, Op.CLOSE, 0);
    land(write, a);
    assertBroken("close or fsync without the data");
  }

  @Test
  void bytesMustLandInTheFileThatWasOpened() {
    land(write(open(0, a, "a")), b);
    assertBroken("write to another file");
  }

  @Test
  void anOpenReaderMayMissAWriteUntilTheBreakArrivesAndNoLonger() {
    OpenLife reader = open(1, a, "a");
    land(write(open(0, a, "a")), a);
    read(reader, Cells.ZERO);
    assertThat(Oracle.judge(chronicle)).isNull();
    now += 100 * MILLISECOND;
    read(reader, Cells.ZERO);
    assertBroken("stale read");
  }

  @Test
  void aNewOpenMustNotMissAWrite() {
    land(write(open(0, a, "a")), a);
    read(open(1, a, "a"), Cells.ZERO);
    assertBroken("stale read");
  }

  @Test
  void anFallocateMustNotCutAFile() {
    OpenLife writer = open(0, a, "a");
    land(write(writer), a);
    Act extend = call(writer, Op.FALLOCATE, 0, 0);
    chronicle.server.observe(++now, 0, new ServerEvent.SizeSet(1, a.serial, 0));
    extend.end = ++now;
    assertBroken("file cut unasked");
  }

  @Test
  void twoExclusiveLocksMustNotOverlap() {
    call(open(0, a, "a"), Op.LOCK, 0, 0, 2, 1, 0);
    call(open(1, a, "a"), Op.LOCK, 0, 1, 2, 1, 0);
    assertBroken("locks do not exclude");
  }

  @Test
  void anErrorNeedsACause() {
    call(open(0, a, "a"), Op.READ, 0, 0, 1).errno = Errno.EIO;
    assertBroken("EIO from read");
  }

  @Test
  void aRenamedFileMustLeaveItsOldNameInTime() {
    chronicle.server.observe(++now, 0, new ServerEvent.NameMoved(1, a.serial, "a", "c"));
    Act rename = new Act(Step.of(0, 0, Op.RENAME, List.of("a", "c"), 1), mounts.get(0), now - 1);
    rename.end = ++now;
    chronicle.acts.add(rename);
    open(1, a, "a");
    assertThat(Oracle.judge(chronicle)).isNull();
    now += 100 * MILLISECOND;
    open(1, a, "a");
    assertBroken("stale name");
  }

  @Override
  public long nowNanos() {
    return now;
  }

  @Override
  public void schedule(long delayNanos, Runnable task) {}

  @Override
  public long randomLong() {
    return now;
  }

  private void observe(ServerEvent event) {
    chronicle.server.observe(++now, Step.SERVER, event);
  }

  private FilePast make(String path) {
    server.disk().write(path, 0, new byte[0]);
    return List.copyOf(chronicle.server.files()).get(chronicle.server.files().size() - 1);
  }

  @CanIgnoreReturnValue
  private OpenLife open(int client, FilePast file, String path) {
    Act open = add(Step.of(client, 0, Op.OPEN, List.of(path), 0, OpenFlags.WRITE));
    open.through = new OpenLife(open, file);
    chronicle.opens.add(open.through);
    return open.through;
  }

  private Act write(OpenLife through) {
    Act write = call(through, Op.WRITE, 0, 0, 1);
    chronicle.bytesFor(write);
    return write;
  }

  private void land(Act write, FilePast file) {
    ByteBuffer bytes = ByteBuffer.wrap(chronicle.cells.encode(write.firstTag, 1));
    chronicle.server.observe(
        ++now, write.client(), new ServerEvent.DataWritten(1, file.serial, 0, bytes));
  }

  private void read(OpenLife through, int tag) {
    call(through, Op.READ, 0, 0, 1).tagsRead = tag == Cells.ZERO ? new int[0] : new int[] {tag};
  }

  @CanIgnoreReturnValue
  private Act call(OpenLife through, Op op, Integer... numbers) {
    Act act = add(Step.of(through.open.client(), 0, op, List.of(), numbers));
    act.through = through;
    through.acts.add(act);
    return act;
  }

  private Act add(Step step) {
    Act act = new Act(step, mounts.get(step.client()), ++now);
    act.end = ++now;
    chronicle.acts.add(act);
    return act;
  }

  private void assertBroken(String kind) {
    assertThat(Oracle.judge(chronicle)).extracting(Violation::kind).isEqualTo(kind);
  }
}
