package leasefs.simulator;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;

/**
 * Loads everything but the JDK and this package a second time, and rewrites the client's classes on
 * the way.
 */
final class RewritingLoader extends ClassLoader {
  private static final List<String> REWRITTEN =
      List.of("leasefs.redirector.", "leasefs.cache.", "com.github.benmanes.caffeine.");
  private static final List<String> LOADED_AGAIN =
      List.of("leasefs.", "com.github.benmanes.", "com.hierynomus.", "org.slf4j.", "net.engio.");

  RewritingLoader() {
    super(RewritingLoader.class.getClassLoader());
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    boolean shared = name.substring(0, name.lastIndexOf('.') + 1).equals("leasefs.simulator.");
    if (shared || LOADED_AGAIN.stream().noneMatch(name::startsWith)) {
      return super.loadClass(name, resolve);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded == null ? findClass(name) : loaded;
    }
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    try (InputStream in = getResourceAsStream(name.replace('.', '/') + ".class")) {
      if (in == null) {
        throw new ClassNotFoundException(name);
      }
      byte[] code = in.readAllBytes();
      if (REWRITTEN.stream().anyMatch(name::startsWith)) {
        code = ClassRewriter.rewrite(code, name.startsWith("leasefs."));
      }
      return defineClass(name, code, 0, code.length);
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }
}
