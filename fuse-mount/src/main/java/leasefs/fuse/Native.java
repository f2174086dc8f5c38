package leasefs.fuse;

import com.kenai.jffi.CallContext;
import com.kenai.jffi.CallingConvention;
import com.kenai.jffi.Closure;
import com.kenai.jffi.ClosureManager;
import com.kenai.jffi.Invoker;
import com.kenai.jffi.LastError;
import com.kenai.jffi.Library;
import com.kenai.jffi.MemoryIO;
import com.kenai.jffi.Type;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * C calls and memory on 64-bit Linux, where every pointer and integer travels as one word. It uses
 * jnr-ffi's engine, jffi, directly: generating a class for an interface doubles the time to load.
 */
final class Native {
  static final MemoryIO MEMORY = MemoryIO.getInstance();
  static final int WORD = Long.BYTES;

  private static final Invoker INVOKER = Invoker.getInstance();

  private Native() {}

  /** A C function. The result of one that returns an int needs a cast. */
  static final class Function {
    private final long address;
    private final CallContext signature;

    Function(Library library, String name, int words) {
      this(library, name, signature(Type.SINT64, words(words)));
    }

    Function(Library library, String name, CallContext signature) {
      this.address = library.getSymbolAddress(name);
      this.signature = signature;
      if (address == 0) {
        throw new UnsatisfiedLinkError("the function " + name + " is missing");
      }
    }

    long call() {
      return INVOKER.invokeN0(signature, address);
    }

    long call(long a) {
      return INVOKER.invokeN1(signature, address, a);
    }

    long call(long a, long b) {
      return INVOKER.invokeN2(signature, address, a, b);
    }

    long call(long a, long b, long c) {
      return INVOKER.invokeN3(signature, address, a, b, c);
    }

    long call(long a, long b, long c, long d) {
      return INVOKER.invokeN4(signature, address, a, b, c, d);
    }

    long call(long a, long b, long c, long d, long e) {
      return INVOKER.invokeN5(signature, address, a, b, c, d, e);
    }

    long call(long a, long b, long c, long d, long e, long f) {
      return INVOKER.invokeN6(signature, address, a, b, c, d, e, f);
    }
  }

  /** A C string that lives until it is closed. */
  record Text(long address) implements AutoCloseable {
    static Text of(byte[] bytes) {
      long address = allocate(bytes.length + 1L);
      MEMORY.putByteArray(address, bytes, 0, bytes.length);
      return new Text(address);
    }

    @Override
    public void close() {
      MEMORY.freeMemory(address);
    }
  }

  static CallContext signature(Type result, Type... parameters) {
    return CallContext.getCallContext(result, parameters, CallingConvention.DEFAULT, true);
  }

  /** Makes a C function without a result. It lives as long as the process. */
  static long callback(int words, Closure body) {
    Closure.Handle handle =
        ClosureManager.getInstance().newClosure(body, signature(Type.VOID, words(words)));
    handle.setAutoRelease(false);
    return handle.getAddress();
  }

  /** The errno that this thread's last C call left. */
  static int errno() {
    return LastError.getInstance().get();
  }

  /** Zeroed memory, which the caller frees. */
  static long allocate(long size) {
    long address = MEMORY.allocateMemory(size, true);
    if (address == 0) {
      throw new OutOfMemoryError("no native memory for " + size + " bytes");
    }
    return address;
  }

  static ByteBuffer view(long address, int size) {
    return MEMORY.newDirectByteBuffer(address, size).order(ByteOrder.nativeOrder());
  }

  static byte[] bytesAt(long string) {
    return MEMORY.getZeroTerminatedByteArray(string);
  }

  private static Type[] words(int count) {
    Type[] types = new Type[count];
    Arrays.fill(types, Type.SINT64);
    return types;
  }
}
