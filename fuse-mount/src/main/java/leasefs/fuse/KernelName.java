package leasefs.fuse;

import org.jspecify.annotations.Nullable;

/** A name in the folder that has this node id. */
record KernelName(long folder, String name) {
  // Written out because the generated methods take tens of milliseconds to link on first use.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof KernelName dentry
        && folder == dentry.folder
        && name.equals(dentry.name);
  }

  @Override
  public int hashCode() {
    return 31 * Long.hashCode(folder) + name.hashCode();
  }
}
