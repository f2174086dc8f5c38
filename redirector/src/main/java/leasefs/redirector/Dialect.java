package leasefs.redirector;

/** The SMB dialects, oldest first. */
public enum Dialect {
  SMB_2_0_2("2.0.2"),
  SMB_2_1("2.1"),
  SMB_3_0("3.0"),
  SMB_3_0_2("3.0.2"),
  SMB_3_1_1("3.1.1");

  private final String number;

  Dialect(String number) {
    this.number = number;
  }

  @Override
  public String toString() {
    return number;
  }
}
