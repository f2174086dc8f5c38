package leasefs.e2e.locks;

import leasefs.e2e.OnLocalDisk;

class LocksOnLocalDiskIT extends OnLocalDisk implements LockChecks {}
