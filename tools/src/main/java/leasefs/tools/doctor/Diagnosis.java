package leasefs.tools.doctor;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import leasefs.redirector.Dialect;
import leasefs.redirector.Rights;
import leasefs.redirector.mount.Probe;
import leasefs.tools.report.Units;

/** Says what a server's grants mean, and which of its settings withholds the rest. */
public final class Diagnosis {
  /** Below this, a request costs about as much as a call through FUSE does. */
  private static final Duration NEAR = Duration.ofNanos(300_000);

  private Diagnosis() {}

  public static List<Finding> of(Probe probe) {
    List<Finding> findings = new ArrayList<>();
    findings.add(
        Finding.ok(
            "login",
            "SMB "
                + probe.dialect()
                + ", "
                + Units.word(probe.protection())
                + (probe.writable() ? ", writable" : ", read-only")));
    findings.add(
        Finding.ok(
            "round trip",
            String.format(Locale.ROOT, "%.1f ms", probe.roundTrip().toNanos() / 1e6)));
    if (!probe.tried()) {
      findings.add(
          Finding.note("rights", "unknown: name a folder that is writable, or that holds a file"));
      return findings;
    }
    findings.addAll(
        List.of(
            lease(probe),
            oplock(probe),
            sharing(probe),
            names(probe),
            outages(probe),
            verdict(probe)));
    return findings;
  }

  private static Finding lease(Probe probe) {
    if (probe.lease().read()) {
      return probe.lease().equals(Rights.RWH) || !probe.writable()
          ? Finding.ok("lease", probe.lease() + " granted")
          : Finding.note(
              "lease",
              "only " + probe.lease() + " granted; a clustered (scale-out) share gives no more");
    } else if (probe.dialect() == Dialect.SMB_2_0_2) {
      return Finding.note(
          "lease", "none: SMB 2.0.2 has no leases; check vers=, and Samba's 'server max protocol'");
    } else if (probe.oplock().isNone()) {
      return Finding.note("lease", "none granted");
    }
    // Samba grants neither leases nor level II with kernel oplocks on, or with level II off.
    return Finding.note(
        "lease",
        probe.sharedRead().read()
            ? "none granted: set 'smb2 leases = yes' in Samba, or clear DisableLeasing in Windows"
            : "none granted: in Samba, 'kernel oplocks = yes' and 'level2 oplocks = no' turn leases off");
  }

  private static Finding oplock(Probe probe) {
    if (probe.oplock().isNone()) {
      return Finding.note(
          "oplock",
          "none granted: set 'oplocks = yes' and check 'veto oplock files' in Samba, or LeasingMode in Windows");
    }
    return Finding.ok("oplock", probe.oplock() + " granted");
  }

  private static Finding sharing(Probe probe) {
    return probe.sharedRead().read()
        ? Finding.ok("sharing", probe.sharedRead() + " remains beside a second reader")
        : Finding.note("sharing", "a file that another client has open is not cached");
  }

  private static Finding names(Probe probe) {
    if (probe.directoryLease()) {
      return Finding.ok("names", "directory leases granted");
    }
    return probe.watch()
        ? Finding.ok("names", "the server reports changes (it has no directory leases)")
        : Finding.note(
            "names",
            "changes by others show only after dirtimeo: set 'change notify = yes' in Samba");
  }

  private static Finding outages(Probe probe) {
    return probe.durable()
        ? Finding.ok(
            "outages", "durable handles granted, so rights and locks outlast a short outage")
        : Finding.note(
            "outages",
            "no durable handles, so files are reopened; Samba needs 'durable handles = yes', and 'kernel oplocks' and 'kernel share modes' off");
  }

  private static Finding verdict(Probe probe) {
    Rights best = probe.lease().read() ? probe.lease() : probe.oplock();
    if (!best.read()) {
      return Finding.note(
          "verdict", "caching will not pay: every read and write goes to the server");
    }
    List<String> gains = new ArrayList<>(List.of("reads"));
    if (best.write() && probe.writable()) {
      gains.addAll(List.of("writes", "locks"));
    }
    if (best.handle()) {
      gains.add("reopens");
    }
    String limit =
        probe.roundTrip().compareTo(NEAR) < 0 ? ", though less with so near a server" : "";
    return Finding.ok("verdict", "caching will pay for " + String.join(", ", gains) + limit);
  }
}
