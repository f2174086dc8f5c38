package leasefs.redirector;

import java.util.List;

/**
 * A folder's names at one moment, without {@code .} and {@code ..}.
 *
 * @param version equals {@link Share#listingVersion} for as long as this is current; 0 if it must
 *     not be cached
 */
public record Listing(long version, List<Child> children) {
  /** One name in a folder. */
  public record Child(String name, Node node) {}
}
