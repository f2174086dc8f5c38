package leasefs.fuse;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Open files or folders, by the number that the kernel holds for each. */
final class HandleTable<T> {
  private final AtomicLong last = new AtomicLong();
  private final Map<Long, T> open = new ConcurrentHashMap<>();

  void add(FuseFileInfo info, T handle) {
    long number = last.incrementAndGet();
    open.put(number, handle);
    info.setHandle(number);
  }

  T get(FuseFileInfo info) {
    return requireNonNull(open.get(info.handle()), "unknown handle");
  }

  @CanIgnoreReturnValue
  T remove(FuseFileInfo info) {
    return requireNonNull(open.remove(info.handle()), "unknown handle");
  }
}
