package leasefs.e2e.caching;

import org.junit.jupiter.api.Timeout;

/** Tests on a {@link Stage}. They run on their own thread, so a hung mount cannot stop teardown. */
@Timeout(value = 90, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
interface Staged {
  Stage stage();
}
