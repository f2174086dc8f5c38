package leasefs.simulator;

import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Label;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * Takes from a class what the JVM would decide by chance. Monitors become calls of {@code Hooks},
 * objects get hash codes by their order of use, and Caffeine's coin is the history's.
 */
final class ClassRewriter extends ClassVisitor {
  private static final String HOOKS = "leasefs/simulator/runtime/Hooks";
  private static final String OBJECT = "java/lang/Object";
  private static final String ON_OBJECT = "(Ljava/lang/Object;)V";
  private static final String HASH = "simulated$hash";

  /** Whether this is the client's own code, and not a library's. */
  private final boolean own;

  private String owner = "";
  private boolean needsHash;

  private ClassRewriter(ClassVisitor next, boolean own) {
    super(Opcodes.ASM9, next);
    this.own = own;
  }

  static byte[] rewrite(byte[] code, boolean own) {
    ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    new ClassReader(code).accept(new ClassRewriter(writer, own), ClassReader.EXPAND_FRAMES);
    return writer.toByteArray();
  }

  @Override
  public void visit(
      int version, int access, String name, String signature, String parent, String[] interfaces) {
    owner = name;
    needsHash = own && parent.equals(OBJECT) && (access & Opcodes.ACC_INTERFACE) == 0;
    super.visit(version, access, name, signature, parent, interfaces);
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    needsHash &= !(name.equals("hashCode") && descriptor.equals("()I"));
    // A class's monitor would be shared by all simulated machines, so it stays a real one.
    boolean locks =
        own
            && (access & (Opcodes.ACC_SYNCHRONIZED | Opcodes.ACC_STATIC))
                == Opcodes.ACC_SYNCHRONIZED
            && !name.equals("fillInStackTrace");
    int kept = locks ? access & ~Opcodes.ACC_SYNCHRONIZED : access;
    return new Body(super.visitMethod(kept, name, descriptor, signature, exceptions), locks);
  }

  @Override
  public void visitEnd() {
    if (needsHash) {
      super.visitField(Opcodes.ACC_PRIVATE | Opcodes.ACC_SYNTHETIC, HASH, "I", null, null);
      MethodVisitor hash = super.visitMethod(Opcodes.ACC_PUBLIC, "hashCode", "()I", null, null);
      hash.visitCode();
      hash.visitVarInsn(Opcodes.ALOAD, 0);
      hash.visitInsn(Opcodes.DUP);
      hash.visitFieldInsn(Opcodes.GETFIELD, owner, HASH, "I");
      hash.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, "hash", "(I)I", false);
      hash.visitInsn(Opcodes.DUP_X1);
      hash.visitFieldInsn(Opcodes.PUTFIELD, owner, HASH, "I");
      hash.visitInsn(Opcodes.IRETURN);
      hash.visitMaxs(0, 0);
      hash.visitEnd();
    }
    super.visitEnd();
  }

  private final class Body extends MethodVisitor {
    private final boolean locks;
    private final Label start = new Label();

    Body(MethodVisitor next, boolean locks) {
      super(Opcodes.ASM9, next);
      this.locks = locks;
    }

    @Override
    public void visitCode() {
      super.visitCode();
      if (locks) {
        onThis("enter");
        super.visitLabel(start);
      }
    }

    @Override
    public void visitInsn(int opcode) {
      if (own && (opcode == Opcodes.MONITORENTER || opcode == Opcodes.MONITOREXIT)) {
        hook(opcode == Opcodes.MONITORENTER ? "enter" : "exit", ON_OBJECT);
        return;
      }
      if (locks && opcode >= Opcodes.IRETURN && opcode <= Opcodes.RETURN) {
        onThis("exit");
      }
      super.visitInsn(opcode);
    }

    @Override
    public void visitMethodInsn(
        int opcode, String type, String name, String descriptor, boolean isInterface) {
      String method = name + descriptor;
      if (type.equals("java/util/concurrent/ThreadLocalRandom") && method.equals("nextInt()I")) {
        super.visitInsn(Opcodes.POP);
        hook("randomInt", "()I");
        return;
      }
      if (owner.equals("leasefs/cache/BlockStore") && name.equals("allocateDirect")) {
        // Thousands of mounts a minute would each fault new memory in, and free it only late.
        super.visitMethodInsn(opcode, type, "allocate", descriptor, isInterface);
        return;
      }
      switch (own ? method : "") {
        case "wait()V" -> hook("await", ON_OBJECT);
        case "wait(J)V" -> hook("await", "(Ljava/lang/Object;J)V");
        case "wait(JI)V" -> hook("await", "(Ljava/lang/Object;JI)V");
        case "notifyAll()V" -> hook("wakeAll", ON_OBJECT);
        case "notify()V" -> hook("wakeOne", ON_OBJECT);
        case "holdsLock(Ljava/lang/Object;)Z" -> hook("holds", descriptor);
        case "timedWait(Ljava/lang/Object;J)V" ->
            hook("await", "(Ljava/util/concurrent/TimeUnit;Ljava/lang/Object;J)V");
        default -> super.visitMethodInsn(opcode, type, name, descriptor, isInterface);
      }
    }

    @Override
    public void visitMaxs(int stack, int locals) {
      if (locks) {
        Label thrown = new Label();
        super.visitTryCatchBlock(start, thrown, thrown, null);
        super.visitLabel(thrown);
        super.visitFrame(
            Opcodes.F_NEW, 1, new Object[] {owner}, 1, new Object[] {"java/lang/Throwable"});
        onThis("exit");
        super.visitInsn(Opcodes.ATHROW);
      }
      super.visitMaxs(stack, locals);
    }

    private void onThis(String name) {
      super.visitVarInsn(Opcodes.ALOAD, 0);
      hook(name, ON_OBJECT);
    }

    private void hook(String name, String descriptor) {
      super.visitMethodInsn(Opcodes.INVOKESTATIC, HOOKS, name, descriptor, false);
    }
  }
}
