package leasefs.model;

import java.util.HashMap;
import java.util.Map;
import leasefs.fixtures.Samba;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs each test of a subclass twice: against real Samba, and against the model of it. */
@org.junit.jupiter.params.ParameterizedClass
@EnumSource(Contract.Side.class)
abstract class Contract extends Scene {
  enum Side {
    SAMBA,
    MODEL
  }

  /** Each server starts once, and ends with the JVM. */
  private static final Map<String, Subject> STARTED = new HashMap<>();

  @org.junit.jupiter.params.Parameter Side side;

  @BeforeEach
  void connectToTheServer() {
    begin(STARTED.computeIfAbsent(side + " " + kind(), unused -> start()));
  }

  /** Suites of one kind share their servers. */
  String kind() {
    return "default";
  }

  ServerProfile profile() {
    return ServerProfile.SAMBA;
  }

  /** The real server that {@link #profile} stands for. */
  Samba.Builder samba() {
    return Samba.builder();
  }

  Subject.Model model() {
    return Subject.Model.start(profile());
  }

  private Subject start() {
    return side == Side.SAMBA ? Subject.Real.start(samba()) : model();
  }
}
