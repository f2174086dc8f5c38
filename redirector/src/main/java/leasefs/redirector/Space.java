package leasefs.redirector;

/** The size of the share's volume, in units of {@code unit} bytes. */
public record Space(long unit, long total, long free, long available) {}
