package leasefs.redirector;

/** How messages are protected on the wire, weakest first. */
public enum Protection {
  PLAIN,
  SIGNED,
  ENCRYPTED
}
