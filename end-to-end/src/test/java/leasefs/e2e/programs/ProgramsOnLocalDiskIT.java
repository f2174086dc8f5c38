package leasefs.e2e.programs;

import leasefs.e2e.OnLocalDisk;

class ProgramsOnLocalDiskIT extends OnLocalDisk implements ProgramChecks {}
