package leasefs.redirector;

/**
 * What stat shows, and how long it may be believed. Times are nanoseconds since 1970.
 *
 * @param allocated bytes taken on the server's disk
 * @param validUntil the {@link System#nanoTime} until which a caller may cache this
 * @param version the node's {@link Node#version} when this was taken
 * @param generation names one unbroken stretch of the read right, and is 0 without the right. Data
 *     that was read under another generation, or under 0, must not be served again.
 */
public record Attributes(
    long size,
    long allocated,
    int links,
    boolean readOnly,
    long accessed,
    long modified,
    long changed,
    long validUntil,
    long version,
    long generation) {}
