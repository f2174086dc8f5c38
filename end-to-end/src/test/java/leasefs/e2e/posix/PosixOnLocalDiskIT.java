package leasefs.e2e.posix;

import leasefs.e2e.OnLocalDisk;

class PosixOnLocalDiskIT extends OnLocalDisk implements NameChecks, FileChecks {}
