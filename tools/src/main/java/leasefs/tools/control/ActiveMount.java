package leasefs.tools.control;

import java.nio.file.Path;

/**
 * A leasefs mount as the kernel lists it.
 *
 * @param device {@code major:minor}, which no other live mount has
 * @param owner the user who mounted it
 */
public record ActiveMount(Path folder, String device, int owner) {}
