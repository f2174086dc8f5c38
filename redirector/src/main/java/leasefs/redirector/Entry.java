package leasefs.redirector;

import org.jspecify.annotations.Nullable;

/**
 * What a name stands for.
 *
 * @param validUntil the {@link System#nanoTime} until which a caller may cache the answer
 */
public record Entry(@Nullable Found found, long validUntil) {
  /** The node behind a name that exists. */
  public record Found(Node node, Attributes attributes) {}
}
