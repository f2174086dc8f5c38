package leasefs.tools;

/** Sets up slf4j-simple. A {@code -D} flag in LEASEFS_JAVA_OPTS wins over these. */
final class Logs {
  private Logs() {}

  static void configure() {
    set("showDateTime", "true");
    set("dateTimeFormat", "yyyy-MM-dd HH:mm:ss.SSS");
    set("showThreadName", "false");
    set("showShortLogName", "true");
    // The library's failures reach the user as our own messages, without its stack traces.
    set("log.com.hierynomus", "off");
  }

  private static void set(String name, String value) {
    System.getProperties().putIfAbsent("org.slf4j.simpleLogger." + name, value);
  }
}
