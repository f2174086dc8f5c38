package leasefs.fuse;

import java.util.List;

/**
 * How a mount looks to programs.
 *
 * @param source what the mount table shows as the device
 * @param fileMode the permission bits of every file; a read-only file shows no write bits
 * @param allowOther whether other users may enter, as far as the modes allow
 * @param uncached whether file data always bypasses the kernel's page cache
 * @param kernelFlags mount(8)'s generic flags, such as noexec, nosuid, nodev and noatime
 */
public record MountOptions(
    String source,
    int uid,
    int gid,
    int fileMode,
    int folderMode,
    boolean readOnly,
    boolean allowOther,
    boolean uncached,
    List<String> kernelFlags) {
  public MountOptions {
    kernelFlags = List.copyOf(kernelFlags);
  }
}
