package leasefs.cache;

import static org.assertj.core.api.Assertions.assertThat;

import leasefs.cache.FolderNames.Slot;
import org.junit.jupiter.api.Test;

class FolderNamesTest {
  private final FolderNames<String> names = new FolderNames<>(false);

  @Test
  void aWholeListingAnswersForMissingNamesUntilItExpires() {
    assertThat(names.get("a", 5)).isNull();
    names.listed(10, 100);
    assertThat(names.get("a", 99)).isEqualTo(new Slot<>("a", null, 10, 100));
    assertThat(names.get("a", 100)).isNull();
    assertThat(names.listingVersion(99)).isNotZero();
    assertThat(names.listingVersion(100)).isZero();
  }

  @Test
  void aListingRemovesOlderNamesAndSparesNewerOnes() {
    Slot<String> older = new Slot<>("older", "node", 5, 100);
    Slot<String> newer = new Slot<>("newer", "node", 15, 100);
    names.put(older);
    names.put(newer);
    assertThat(names.listed(10, 100)).containsExactly(older);
    assertThat(names.present()).containsExactly(newer);
  }

  @Test
  void anAnswerThatCrossedAChangeCannotHideIt() {
    names.doubt("a", 20);
    names.listed(10, 100);
    assertThat(names.accepts("a", 10)).isFalse();
    assertThat(names.get("a", 30)).isNull();
    assertThat(names.listingVersion(30)).isZero();
    names.put(new Slot<>("a", "node", 25, 100));
    assertThat(names.listingVersion(30)).isNotZero();
  }

  @Test
  void clearingNamesWhatOthersMayHaveCachedAndRefusesEarlierAnswers() {
    names.put(new Slot<>("expired", "node", 10, 15));
    names.listed(10, 100);
    assertThat(names.get("missing", 20)).isNotNull();
    assertThat(names.clear(30)).containsExactly("missing");
    assertThat(names.accepts("any", 29)).isFalse();
    assertThat(names.accepts("any", 31)).isTrue();
  }

  @Test
  void forgettingMissingNamesKeepsThePresentOnes() {
    names.put(new Slot<>("present", "node", 10, 100));
    names.listed(10, 100);
    assertThat(names.get("missing", 20)).isNotNull();
    assertThat(names.forgetMissing(30)).containsExactly("missing");
    names.listed(25, 100);
    assertThat(names.get("missing", 40)).isNull();
    assertThat(names.get("never asked for", 40)).isNull();
    assertThat(names.get("present", 40)).isNotNull();
  }

  @Test
  void letterCaseCountsUnlessTheFolderIsCaseBlind() {
    FolderNames<String> blind = new FolderNames<>(true);
    Slot<String> slot = new Slot<>("Straße-é", "node", 10, 100);
    names.put(slot);
    blind.put(slot);
    assertThat(names.get("STRAßE-É", 20)).isNull();
    assertThat(blind.get("STRAßE-É", 20)).isEqualTo(slot);
    assertThat(blind.get("STRASSE-É", 20)).isNull();
  }
}
