package leasefs.fuse;

import leasefs.redirector.Share;

/**
 * What the handlers of one mount share.
 *
 * @param mapsUncached whether the kernel lets a file that bypasses its cache be mapped shared
 */
record MountContext(
    Share share,
    MountOptions options,
    FuseSession session,
    Inodes inodes,
    Notifier notifier,
    KernelCache cache,
    StaleRetries retries,
    boolean mapsUncached) {}
