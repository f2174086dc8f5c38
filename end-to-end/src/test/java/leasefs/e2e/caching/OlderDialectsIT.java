package leasefs.e2e.caching;

import java.util.stream.Stream;

/** Each server speaks that one dialect. Version 2.0.2 has oplocks only. */
class OlderDialectsIT extends StagedClass implements ParkedHandleChecks, WriteBackChecks {
  static Stream<Stage> stages() {
    return each(
        only("vers=2.0", "SMB2_02"),
        only("vers=2.1,sign", "SMB2_10"),
        only("vers=3.0,seal", "SMB3_00"),
        only("vers=3.02,sign", "SMB3_02"));
  }

  private static String only(String options, String protocol) {
    return options + "; server min protocol = " + protocol + "; server max protocol = " + protocol;
  }
}
