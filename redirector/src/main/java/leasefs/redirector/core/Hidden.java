package leasefs.redirector.core;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import leasefs.redirector.Printable;
import leasefs.redirector.ShareException;
import leasefs.redirector.env.Env;
import leasefs.redirector.wire.Create;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Files that were unlinked while open. SMB would keep their name taken and their folder occupied,
 * so they move to a hidden name in the mounted folder until their last close.
 */
final class Hidden {
  private static final Logger LOG = LoggerFactory.getLogger(Hidden.class);
  private static final String PREFIX = ".leasefs-deleted-";
  private static final Pattern NAME =
      Pattern.compile(Pattern.quote(PREFIX) + "([0-9]{1,12})-\\p{XDigit}{16}");

  /** By this age, a hidden file that nobody has open was left by a mount that died. */
  private static final Duration ABANDONED = Duration.ofHours(1);

  private Hidden() {}

  static String newName(Env env) {
    return Naming.uniqueName(env, PREFIX + env.wallMillis() / 1000 + "-");
  }

  static boolean isHidden(String name) {
    return name.startsWith(PREFIX) && NAME.matcher(name).matches();
  }

  /** Deletes the hidden names of a file. The caller holds its gate. */
  static void delete(RemoteFile file) {
    List<Place> places;
    synchronized (file.node) {
      places = List.copyOf(file.hidden);
      file.closeHandle();
    }
    for (Place place : places) {
      try {
        Removal.delete(file.volume, Call.of(file.volume), place, file.node);
      } catch (ShareException e) {
        LOG.warn("cannot remove {} yet: {}", place.path(), Printable.of(e.toString()));
      }
      synchronized (file.node) {
        file.hidden.remove(place);
      }
    }
  }

  /** Deletes a hidden file that was seen in a listing, if it is abandoned. */
  static void sweep(Volume volume, Place place) throws ShareException {
    Matcher name = NAME.matcher(place.name());
    if (!volume.options.readOnly()
        && name.matches()
        && Instant.ofEpochSecond(Long.parseLong(name.group(1)))
            .plus(ABANDONED)
            .isBefore(Instant.ofEpochMilli(volume.env.wallMillis()))
        && volume.sweptNames.add(place.name())) {
      Create create = Create.of(place.onShare(), Create.Access.DELETE).file();
      new Visit(volume.link.latest(), create.sharing(Create.Sharing.NONE).deleteOnClose());
    }
  }
}
