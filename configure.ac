AC_INIT([bfdmon], [0.1.0])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_SRCDIR([agent/bfd/packet.c])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_SYS_LARGEFILE
AC_CHECK_HEADER([linux/rtnetlink.h], [], [AC_MSG_ERROR([bfdmon needs Linux and its headers])])

m4_ifndef([PKG_CHECK_MODULES], [m4_fatal([pkg.m4 is missing: install pkgconf])])
PKG_PROG_PKG_CONFIG
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing: install pkgconf])])

dnl NEED(MODULE, DEBIAN-PACKAGE). All that are missing are named at once.
modules= missing=
AC_DEFUN([NEED], [PKG_CHECK_EXISTS([$1], [modules="$modules $1"], [missing="$missing
  $1 (on Debian: $2)"])])
NEED([sqlite3], [libsqlite3-dev])
NEED([jansson], [libjansson-dev])
NEED([libmnl], [libmnl-dev])
NEED([nettle], [nettle-dev])
NEED([libpcap], [libpcap-dev])
NEED([libmicrohttpd], [libmicrohttpd-dev])
NEED([netsnmp-agent], [libsnmp-dev])
NEED([libcurl], [libcurl4-gnutls-dev])
AS_IF([test -n "$missing"], [AC_MSG_ERROR([pkg-config cannot find these libraries:$missing])])
PKG_CHECK_MODULES([DEPS], [$modules])
dnl cmocka may be installed later, as by "./quickstart test" after "./quickstart".
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [CMOCKA_LIBS=-lcmocka
	AC_MSG_NOTICE([only "make check" needs cmocka (on Debian: libcmocka-dev)])])

dnl HARDEN(VARIABLE, FLAGS) adds the flags if they work with those of the user and without a warning.
AC_DEFUN([HARDEN], [
	AC_MSG_CHECKING([whether to use $2])
	users_cflags=$CFLAGS
	CFLAGS="$CFLAGS -Werror $2"
	AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <string.h>]])],
		[$1="$$1 $2"; AC_MSG_RESULT([yes])], [AC_MSG_RESULT([no])])
	CFLAGS=$users_cflags
	AC_SUBST([$1])])
dnl Fortified calls would pass the sanitizers by.
AS_CASE([" $CPPFLAGS $CFLAGS"], [*_FORTIFY_SOURCE* | *-fsanitize=*], [],
	[HARDEN([HARDEN_CFLAGS], [-D_FORTIFY_SOURCE=2])])
HARDEN([HARDEN_CFLAGS], [-fstack-protector-strong])
HARDEN([HARDEN_CFLAGS], [-fstack-clash-protection])
HARDEN([HARDEN_CFLAGS], [-fcf-protection])
HARDEN([HARDEN_CFLAGS], [-fPIE])
HARDEN([HARDEN_LDFLAGS], [-fPIE -pie])
HARDEN([HARDEN_LDFLAGS], [[-Wl,-z,relro,-z,now]])

AC_ARG_WITH([systemd-unit-dir],
	[AS_HELP_STRING([--with-systemd-unit-dir=DIR], [@<:@PREFIX/lib/systemd/system@:>@])],
	[unitdir=$withval], [unitdir='${prefix}/lib/systemd/system'])
AS_CASE([$unitdir], [yes | no], [AC_MSG_ERROR([--with-systemd-unit-dir needs a directory])])
AC_SUBST([unitdir])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
