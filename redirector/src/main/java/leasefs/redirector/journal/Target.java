package leasefs.redirector.journal;

import leasefs.redirector.ShareAddress;

/**
 * The remote file that stored data belongs to.
 *
 * @param path below the mounted folder
 * @param fileId 0 if the server has no file ids
 */
public record Target(ShareAddress share, String path, long fileId) {}
