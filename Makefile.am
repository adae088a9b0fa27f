AM_CPPFLAGS = -I$(srcdir) -D_GNU_SOURCE -DSYSCONFDIR='"$(sysconfdir)"' \
	-DLOCALSTATEDIR='"$(localstatedir)"' -DRUNSTATEDIR='"$(runstatedir)"'
AM_CFLAGS = -std=gnu17 -pthread -Wall -Wextra -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wvla $(WERROR) $(HARDEN_CFLAGS) $(DEPS_CFLAGS)
AM_LDFLAGS = -Wl,--as-needed $(HARDEN_LDFLAGS)
ARFLAGS = cr

# Everything but the two main programs, so that tests can link to any part.
noinst_LIBRARIES = libbfdmon.a
libbfdmon_a_SOURCES = \
	agent/base/addr.c agent/base/addr.h agent/base/buf.c agent/base/buf.h agent/base/clock.c \
	agent/base/clock.h agent/base/error.c agent/base/error.h agent/base/file.c \
	agent/base/file.h agent/base/hash.c agent/base/hash.h agent/base/links.c \
	agent/base/links.h agent/base/log.c agent/base/log.h agent/base/netlink.c \
	agent/base/netlink.h agent/base/random.c agent/base/random.h agent/base/ring.c \
	agent/base/ring.h agent/base/shared.c agent/base/shared.h agent/base/thread.c \
	agent/base/thread.h agent/base/util.c agent/base/util.h agent/base/wheel.c \
	agent/base/wheel.h

libbfdmon_a_SOURCES += \
	agent/bfd/auth.c agent/bfd/auth.h agent/bfd/blame.h agent/bfd/damping.c \
	agent/bfd/damping.h agent/bfd/echo.c agent/bfd/echo.h agent/bfd/pace.c agent/bfd/pace.h \
	agent/bfd/packet.c agent/bfd/packet.h agent/bfd/params.h agent/bfd/session.c \
	agent/bfd/session.h agent/bfd/status.c agent/bfd/status.h agent/bfd/timers.c \
	agent/bfd/timers.h agent/bfd/transition.c agent/bfd/transition.h agent/bfd/variables.h \
	agent/bfd/words.c agent/bfd/words.h

libbfdmon_a_SOURCES += \
	agent/config/arguments.c agent/config/catalog.c agent/config/catalog.h \
	agent/config/chains.c agent/config/config.c agent/config/config.h agent/config/drafts.h \
	agent/config/findings.c agent/config/findings.h agent/config/frr.c agent/config/frr.h \
	agent/config/frr_bfd.c agent/config/frr_bgp.c agent/config/frr_parts.h \
	agent/config/frr_routes.c agent/config/frr_sessions.c agent/config/frr_write.c \
	agent/config/grammar.c agent/config/keywords.c agent/config/keywords.h agent/config/load.c \
	agent/config/overlap.c agent/config/overlap.h agent/config/parser.c agent/config/parser.h \
	agent/config/peers.c agent/config/reader.c agent/config/reader.h agent/config/services.c \
	agent/config/sessions.c agent/config/spec.c agent/config/spec.h agent/config/unknown.c \
	agent/config/validate.c agent/config/values.c

libbfdmon_a_SOURCES += \
	agent/engine/apply.c agent/engine/carry.c agent/engine/carry.h agent/engine/control.c \
	agent/engine/control.h agent/engine/core.h agent/engine/echo_frame.c \
	agent/engine/echo_frame.h agent/engine/engine.c agent/engine/engine.h \
	agent/engine/handover.c agent/engine/handover.h agent/engine/inbox.c agent/engine/inbox.h \
	agent/engine/intake.c agent/engine/intake.h agent/engine/loop.c agent/engine/loop.h \
	agent/engine/outbox.c agent/engine/outbox.h agent/engine/path.h agent/engine/resolve.c \
	agent/engine/resolve.h agent/engine/runner.c agent/engine/runner.h agent/engine/sockets.c \
	agent/engine/sockets.h agent/engine/table.c agent/engine/table.h agent/engine/verdict.c \
	agent/engine/verdict.h agent/engine/watcher.c agent/engine/watcher.h

libbfdmon_a_SOURCES += \
	agent/observe/analyze.c agent/observe/analyze.h agent/observe/capture.c \
	agent/observe/capture.h agent/observe/filter.c agent/observe/filter.h \
	agent/observe/frame.c agent/observe/frame.h agent/observe/host.c agent/observe/host.h \
	agent/observe/observer.c agent/observe/observer.h agent/observe/owner.h \
	agent/observe/taps.c agent/observe/taps.h agent/observe/tracker.c agent/observe/tracker.h \
	agent/observe/watch.c agent/observe/watch.h

libbfdmon_a_SOURCES += \
	db/agent.c db/agent.h db/journal.c db/journal.h db/registry.c db/registry.h \
	db/registry_commit.c db/registry_edit.c db/registry_identity.c db/registry_interfaces.c \
	db/registry_load.c db/registry_observed.c db/registry_private.h db/registry_state.c \
	db/registry_table.c db/report.h db/report_availability.c db/report_incidents.c \
	db/report_timeline.c db/report_transitions.c db/spec_fields.c db/spec_fields.h \
	db/spec_json.c db/spec_json.h db/store.c db/store.h

libbfdmon_a_SOURCES += \
	db/history/backlog.c db/history/backlog.h db/history/backup.c db/history/by_index.c \
	db/history/by_index.h db/history/flaps.c db/history/flaps.h db/history/followers.c \
	db/history/identities.c db/history/identities.h db/history/journal_owner.h \
	db/history/keeper.c db/history/lane.c db/history/lane.h db/history/lane_pack.c \
	db/history/lane_table.c db/history/lane_table.h db/history/load.c db/history/pack.h \
	db/history/reading.c db/history/reading.h db/history/record.c db/history/record.h \
	db/history/retention.c db/history/retention.h db/history/rows.c db/history/rows.h \
	db/history/schema.c db/history/schema.h db/history/sql.c db/history/sql.h \
	db/history/steady.c db/history/steady.h db/history/store_parts.h db/history/wal.c \
	db/history/wal.h db/history/watermark.c db/history/watermark.h db/history/writer.c

libbfdmon_a_SOURCES += \
	mibs/agentx.c mibs/agentx.h mibs/agentx_answer.c mibs/agentx_answer.h mibs/bfd_std_mib.c \
	mibs/bfdmon_mib.c mibs/drafts.c mibs/drafts.h mibs/informs.c mibs/informs.h mibs/library.c \
	mibs/library.h mibs/map.c mibs/map.h mibs/mib.c mibs/mib.h mibs/netsnmp.c mibs/netsnmp.h \
	mibs/notice.c mibs/notice.h mibs/row.c mibs/row.h mibs/row_spec.c mibs/serving.c \
	mibs/serving.h mibs/set.c mibs/set.h mibs/set_row.c mibs/set_row.h mibs/snmp.c mibs/snmp.h \
	mibs/standalone.c mibs/subagent.c mibs/system_mib.c mibs/table.h mibs/traps.c mibs/traps.h \
	mibs/value.c mibs/value.h

libbfdmon_a_SOURCES += \
	web/access.c web/access.h web/api.h web/api_control.c web/api_history.c web/api_session.c \
	web/api_sessions.c web/api_status.c web/assets.c web/assets.h web/crowd.c web/crowd.h \
	web/csv.c web/csv.h web/events.c web/exchange.c web/exchange.h web/listen.c web/listen.h \
	web/listing.c web/listing.h web/metrics.c web/order.c web/order.h web/params.c \
	web/params.h web/render.c web/render.h web/render_analysis.c web/response.c web/response.h \
	web/routes.c web/routes.h web/server.c web/server.h web/view.c web/view.h web/vitals.c \
	web/vitals.h web/web.c web/web.h web/why.c web/why.h

dashboard_files = \
	web/dashboard/controls.js web/dashboard/icon-alarm.svg web/dashboard/icon.svg \
	web/dashboard/index.html web/dashboard/lib/api.js web/dashboard/lib/dom.js \
	web/dashboard/lib/format.js web/dashboard/lib/live.js web/dashboard/lib/settings.js \
	web/dashboard/lib/time.js web/dashboard/lib/view.js web/dashboard/lib/words.js \
	web/dashboard/main.js web/dashboard/pages/history.js web/dashboard/pages/notices.js \
	web/dashboard/pages/overview.js web/dashboard/pages/session.js \
	web/dashboard/parts/evidence.js web/dashboard/parts/header.js \
	web/dashboard/parts/health.js web/dashboard/parts/icon.js web/dashboard/parts/incidents.js \
	web/dashboard/parts/marks.js web/dashboard/parts/parameters.js \
	web/dashboard/parts/period.js web/dashboard/parts/pointer.js \
	web/dashboard/parts/sessions.js web/dashboard/parts/summary.js \
	web/dashboard/parts/timeline.js web/dashboard/parts/transitions.js \
	web/dashboard/parts/widgets.js web/dashboard/style/base.css web/dashboard/style/frame.css \
	web/dashboard/style/pages.css web/dashboard/style/timeline.css

nodist_libbfdmon_a_SOURCES = web/assets_data.c
CLEANFILES = web/assets_data.c $(EXTRA_PROGRAMS)
web/assets_data.c: web/embed.sh $(dashboard_files) Makefile
	$(AM_V_GEN)$(MKDIR_P) web && \
		$(SHELL) $(srcdir)/web/embed.sh $(srcdir) $(dashboard_files) >$@.tmp && mv $@.tmp $@

sbin_PROGRAMS = bfdmond
bfdmond_LDADD = libbfdmon.a $(DEPS_LIBS)
bfdmond_SOURCES = \
	cmd/defaults.h cmd/bfdmond/bridge.c cmd/bfdmond/bridge.h cmd/bfdmond/daemon.c \
	cmd/bfdmond/daemon.h cmd/bfdmond/hook.c cmd/bfdmond/hook.h cmd/bfdmond/hook_process.c \
	cmd/bfdmond/hook_process.h cmd/bfdmond/hooks.c cmd/bfdmond/hooks.h cmd/bfdmond/legacy.c \
	cmd/bfdmond/legacy.h cmd/bfdmond/main.c cmd/bfdmond/notify.c cmd/bfdmond/notify.h \
	cmd/bfdmond/reload.c cmd/bfdmond/requests.c cmd/bfdmond/requests.h cmd/bfdmond/restart.c \
	cmd/bfdmond/transition_log.c cmd/bfdmond/transition_log.h cmd/bfdmond/trial.c \
	cmd/bfdmond/trial.h

bin_PROGRAMS = bfdmonctl
bfdmonctl_LDADD = libbfdmon.a $(DEPS_LIBS)
bfdmonctl_SOURCES = \
	cmd/defaults.h cmd/bfdmonctl/api.c cmd/bfdmonctl/api.h cmd/bfdmonctl/backup.c \
	cmd/bfdmonctl/change.c cmd/bfdmonctl/check.c cmd/bfdmonctl/command.h \
	cmd/bfdmonctl/control.c cmd/bfdmonctl/format.c cmd/bfdmonctl/format.h \
	cmd/bfdmonctl/lists.c cmd/bfdmonctl/lookup.c cmd/bfdmonctl/lookup.h cmd/bfdmonctl/main.c \
	cmd/bfdmonctl/offline.c cmd/bfdmonctl/options.c cmd/bfdmonctl/options.h \
	cmd/bfdmonctl/output.c cmd/bfdmonctl/output.h cmd/bfdmonctl/rows.c cmd/bfdmonctl/rows.h \
	cmd/bfdmonctl/session.c cmd/bfdmonctl/status.c cmd/bfdmonctl/table.c cmd/bfdmonctl/table.h \
	cmd/bfdmonctl/watch.c

# What is installed besides the programs.

man5_MANS = $(wildcard $(srcdir)/docs/man/*.5)
man8_MANS = $(wildcard $(srcdir)/docs/man/*.8)
doc_DATA = $(wildcard $(srcdir)/README.md $(srcdir)/docs/*.*)

mibdir = $(datadir)/snmp/mibs
mib_DATA = mibs/BFDMON-MIB.txt

prometheusdir = $(pkgdatadir)/prometheus
dist_prometheus_DATA = web/prometheus/bfdmon.rules.yml

unit_DATA = bfdmon.service
CLEANFILES += bfdmon.service
bfdmon.service: tools/bfdmon.service.in Makefile
	$(AM_V_GEN)sed -e 's|@sbindir[@]|$(sbindir)|' -e 's|@bindir[@]|$(bindir)|' $< >$@

installed_config = $(DESTDIR)$(sysconfdir)/bfdmon/bfdmond.conf
installed_completion = $(DESTDIR)$(datadir)/bash-completion/completions/bfdmonctl
installed_drop_in = $(DESTDIR)$(pkgdatadir)/snmpd/bfdmon.conf
installed_templates = $(DESTDIR)$(pkgdatadir)/templates

# The operator's configuration is neither overwritten nor removed.
install-data-local:
	test -e '$(installed_config)' || \
		$(INSTALL_DATA) -D $(srcdir)/docs/bfdmond.conf.example '$(installed_config)'
	$(INSTALL_DATA) -D $(srcdir)/cmd/bfdmonctl/completion.bash '$(installed_completion)'
	$(INSTALL_DATA) -D $(srcdir)/mibs/snmpd.conf '$(installed_drop_in)'
	for file in $$(cd $(srcdir)/mibs/templates && find . -type f); do \
		$(INSTALL_DATA) -D $(srcdir)/mibs/templates/$$file '$(installed_templates)'/$$file || exit; \
	done

uninstall-local:
	! cmp -s $(srcdir)/docs/bfdmond.conf.example '$(installed_config)' || rm '$(installed_config)'
	rm -rf '$(installed_completion)' '$(installed_drop_in)' '$(installed_templates)'

# The release archive, and the Debian package that is built from it.

EXTRA_DIST = \
	.clang-format .clang-tidy .flake8 LICENSE cmd/bfdmonctl/completion.bash debian docs \
	eslint.config.js mibs/BFDMON-MIB.txt mibs/snmpd.conf mibs/templates package-lock.json \
	package.json pytest.ini quickstart tests tools web/embed.sh web/openapi.yaml \
	web/tsconfig.json $(dashboard_files)

# Whole directories are copied, and with them what a build inside the source tree has left there.
dist-hook:
	chmod -R u+w $(distdir)
	cd $(distdir) && rm -f $(check_PROGRAMS) $(EXTRA_PROGRAMS) $(TEST_LOGS) $(TEST_LOGS:.log=.trs) && \
		find tests \( -name __pycache__ -o -name .deps -o -name .dirstamp -o -name '*.o' \) \
		-prune -exec rm -r {} +

deb: dist
	rm -rf packaging && mkdir packaging && tar -C packaging -xf $(distdir).tar.gz
	cd packaging/$(distdir) && env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL dpkg-buildpackage -b -us -uc
	lintian --fail-on error packaging/*.changes
	mv packaging/bfdmon_*.deb .
	ls $(abs_builddir)/bfdmon_*.deb

.PHONY: deb

distclean-local:
	rm -rf asan tsan fuzzing packaging

include tests/tests.am
