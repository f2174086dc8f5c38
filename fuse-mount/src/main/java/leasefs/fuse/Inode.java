package leasefs.fuse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.concurrent.atomic.AtomicInteger;
import leasefs.redirector.Node;
import org.jspecify.annotations.Nullable;

/** A node that the kernel knows, and what the kernel holds of it. */
final class Inode {
  final Node node;
  final Pages pages = new Pages();

  /** How often the kernel was given this node. {@link Inodes} guards it. */
  long lookups;

  /** For a folder: the name under which the kernel has it. {@link Inodes} guards it. */
  @Nullable KernelName dentry;

  /** For a folder: how often this mount has renamed it. */
  final AtomicInteger renames = new AtomicInteger();

  /** The name under which the kernel was last given it, which the node may have lost since. */
  volatile String lookedUpAs = "";

  @GuardedBy("this")
  private @Nullable CachedListing listing;

  @GuardedBy("this")
  private @Nullable Closings closings;

  Inode(Node node) {
    this.node = node;
  }

  synchronized CachedListing listing() {
    if (listing == null) {
      listing = new CachedListing();
    }
    return listing;
  }

  synchronized Closings closings() {
    if (closings == null) {
      closings = new Closings();
    }
    return closings;
  }
}
