package leasefs.e2e.faults;

/** Outages on a server that keeps nothing for us. */
final class PlainHandlesIT extends OutageChecks {
  PlainHandlesIT() {
    super("durable handles = no");
  }
}
