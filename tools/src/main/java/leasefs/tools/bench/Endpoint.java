package leasefs.tools.bench;

import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import leasefs.fixtures.Loopback;
import leasefs.fixtures.Relay;
import leasefs.redirector.Login;
import leasefs.redirector.Protection;
import leasefs.redirector.ShareAddress;
import org.jspecify.annotations.Nullable;

/**
 * How to reach the folder in which the benchmark works.
 *
 * @param login null for a guest
 * @param credentials the same login, as a file
 */
record Endpoint(
    ShareAddress address, Login.@Nullable Password login, Path credentials, Protection protection) {
  Endpoint through(Relay relay) {
    return new Endpoint(
        new ShareAddress(Loopback.HOST, relay.port(), address.share(), address.folder()),
        login,
        credentials,
        protection);
  }

  Endpoint atLeast(Protection wanted) {
    return new Endpoint(address, login, credentials, Collections.max(List.of(protection, wanted)));
  }

  /** Options that both leasefs and mount.cifs understand. */
  String mountOptions() {
    return "port="
        + address.port()
        + (login == null ? ",guest" : ",credentials=" + credentials)
        + switch (protection) {
          case PLAIN -> "";
          case SIGNED -> ",sign";
          case ENCRYPTED -> ",seal";
        };
  }

  List<String> smbclientArguments() {
    return List.of(
        "//" + address.host() + "/" + address.share(),
        "--configfile=/dev/null",
        "--port=" + address.port(),
        "--directory=/" + address.folder(),
        login == null ? "--no-pass" : "--authentication-file=" + credentials,
        switch (protection) {
          case PLAIN -> "--option=client signing=default";
          case SIGNED -> "--client-protection=sign";
          case ENCRYPTED -> "--client-protection=encrypt";
        });
  }
}
