package leasefs.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Bounds the names that are cached, by picking whole folders to forget.
 *
 * @param <F> a folder
 */
public final class NameBudget<F> {
  private final Cache<F, Integer> sizes;

  /** {@code forget} runs within a call of this class, on the caller's thread. */
  public NameBudget(int maxNames, Duration idle, LongSupplier clock, Consumer<F> forget) {
    sizes =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(maxNames)
            .ticker(clock::getAsLong)
            .expireAfterWrite(idle)
            // One huge folder must fit, or listing it would evict it.
            .<F, Integer>weigher((folder, size) -> Math.min(size + 1, maxNames / 2))
            .<F, Integer>removalListener(
                (folder, size, cause) -> {
                  if (folder != null && cause.wasEvicted()) {
                    forget.accept(folder);
                  }
                })
            .build();
  }

  /** Notes that a folder has learned something, and now holds this many names. */
  public void update(F folder, int names) {
    sizes.put(folder, names);
  }

  public List<F> folders() {
    return List.copyOf(sizes.asMap().keySet());
  }

  /** Forgets the folders that have been idle. */
  public void sweep() {
    sizes.cleanUp();
  }
}
