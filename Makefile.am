AM_CPPFLAGS = -I$(srcdir) -D_GNU_SOURCE -DSYSCONFDIR='"$(sysconfdir)"' \
	-DLOCALSTATEDIR='"$(localstatedir)"' -DRUNSTATEDIR='"$(runstatedir)"'
AM_CFLAGS = -std=gnu17 -pthread -Wall -Wextra -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wvla $(WERROR) $(HARDEN_CFLAGS) $(DEPS_CFLAGS)
AM_LDFLAGS = -Wl,--as-needed $(HARDEN_LDFLAGS)
ARFLAGS = cr

# Everything but the two main programs, so that tests can link to any part.
noinst_LIBRARIES = libbfdmon.a
libbfdmon_a_SOURCES =
LDADD = libbfdmon.a $(DEPS_LIBS) $(CMOCKA_LIBS)

bin_PROGRAMS =
sbin_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = LICENSE
TESTS = $(check_PROGRAMS)

include mk/engine.am
include mk/config.am
include mk/observe.am
include mk/history.am
include mk/daemon.am
include mk/snmp.am
include mk/api.am
include mk/dashboard.am
include mk/protocol.am
include mk/nms.am
include mk/house.am
