package leasefs.redirector.names;

import static java.util.Objects.requireNonNull;

import java.util.regex.Pattern;
import leasefs.redirector.state.Identity;
import leasefs.redirector.wire.DirEntry;

/** Samba stores a name such as {@code CON} or {@code aux.c}, but lists it as a short one. */
final class DeviceNames {
  private static final Pattern DEVICE =
      Pattern.compile("(?is)(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]|CLOCK\\$)(\\..*)?");

  private DeviceNames() {}

  static boolean isDevice(String name) {
    return DEVICE.matcher(name).matches();
  }

  /** An entry of a listing under its true name, if we know that. */
  static DirEntry restore(Tree tree, RemoteNode folder, DirEntry entry) {
    RemoteNode node = entry.name().indexOf('~') < 0 ? null : tree.byFileId(entry.info().fileId());
    Dentry name = node == null || !node.hasPath() ? null : node.lastName();
    return name != null
            && name.folder().equals(folder)
            && isDevice(name.name())
            && requireNonNull(node).identity().compareElsewhere(entry.info()) == Identity.Match.SAME
        ? new DirEntry(name.name(), entry.info())
        : entry;
  }
}
