# Installs missing Debian or Ubuntu packages. Source this file, then call need_packages.

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

is_installed() {
  [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

# The daemons that a package would start. We run private copies on loopback instead.
services_of() {
  case $1 in
    samba) echo smbd nmbd samba-ad-dc ;;
    heimdal-kcm) echo heimdal-kcm ;;
    krb5-kdc) echo krb5-kdc ;;
    krb5-admin-server) echo krb5-admin-server ;;
  esac
}

# A subshell, so that its trap and variables stay its own.
install_without_services() (
  policy=/usr/sbin/policy-rc.d
  if [ ! -e $policy ]; then
    trap 'as_root rm -f $policy' EXIT
    trap 'exit 130' INT TERM HUP
    printf '#!/bin/sh\nexit 101\n' | as_root tee $policy >/dev/null
    as_root chmod 755 $policy
  fi
  # A broken third-party source fails the update, but need not stop the install.
  as_root apt-get update -qq || true
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends "$@" >/dev/null || exit
  for package; do
    for service in $(services_of "$package"); do
      if [ -d /run/systemd/system ]; then
        as_root systemctl disable --now --quiet "$service" 2>/dev/null || true
      else
        as_root update-rc.d "$service" disable 2>/dev/null || true
      fi
      echo "The system service $service is left off."
    done
  done
)

# need_packages PACKAGE...: installs those that are missing, and a JDK and Maven if there are none.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Make sure you have a JDK 17, Maven and: $*" >&2
    return
  fi
  missing=
  command -v javac >/dev/null || missing=" openjdk-17-jdk-headless"
  command -v mvn >/dev/null || missing="$missing maven"
  for package; do
    is_installed "$package" || missing="$missing $package"
  done
  [ -n "$missing" ] || return 0
  echo "Installing missing system packages:$missing" >&2
  if [ "$(id -u)" != 0 ] && ! command -v sudo >/dev/null; then
    echo "That needs root, and there is no sudo. As root, run: apt-get install$missing" >&2
    return 1
  fi
  # shellcheck disable=SC2086 # one word for each package
  install_without_services $missing >&2
}

# need_samba [PACKAGE...]: what it takes to mount a private Samba, and these packages too.
need_samba() {
  need_packages samba samba-vfs-modules smbclient fuse3 "$@"
}

# need_ksmbd: what it takes to build and boot the guest that runs ksmbd.
need_ksmbd() {
  need_packages kmod libnl-genl-3-200 qemu-system-x86 xz-utils
}
