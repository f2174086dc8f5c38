package leasefs.redirector;

import org.jspecify.annotations.Nullable;

/** Attributes to set; null leaves one as it is. Times are nanoseconds since 1970. */
public record Changes(
    @Nullable Long size,
    @Nullable Long accessed,
    @Nullable Long modified,
    @Nullable Boolean readOnly) {}
