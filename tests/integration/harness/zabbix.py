"""Zabbix: Debian's server, with its PostgreSQL, its PHP API and a trap receiver, all in one host.

It needs `tools/install-needs zabbix`, and reads and writes nothing of the machine's own Zabbix.
"""

import gzip
import signal
from pathlib import Path

from . import web
from .process import Daemon
from .snmp import Snmptrapd
from .wait import wait_for

SCHEMA = Path("/usr/share/zabbix-server-pgsql")
API_PORT = 8080

# PostgreSQL refuses to run as root. With an IPC namespace, no shared memory outlives a program.
_AS_NOBODY = ["unshare", "--map-user=65534", "--map-group=65534", "--ipc"]


class _Postgres(Daemon):
    def __init__(self, host):
        super().__init__(host, "postgres")
        programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
        assert programs and SCHEMA.exists(), "first run: tools/install-needs zabbix"
        self._programs = programs[-1]
        host.run(*_AS_NOBODY, self._programs / "initdb", "--no-sync", "--auth=trust", "-Uzabbix",
                 "--encoding=UTF8", "--locale=C.UTF-8", self.dir / "data", timeout=300)
        self.start()
        for name in "schema", "images", "data":
            self.sql(gzip.decompress((SCHEMA / f"{name}.sql.gz").read_bytes()).decode())
        self.sql("update hosts set status = 1 where status = 0")  # the host that comes with it

    def command(self):
        return [*_AS_NOBODY, self._programs / "postgres", "-D", self.dir / "data", "-F",
                "-h", "127.0.0.1", "-p", "5432", "-k", ""]

    def ready(self):
        return "ready to accept connections" in self.log()

    def sql(self, script):
        self.host.run(self._programs / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-h", "127.0.0.1",
                      "-p", "5432", "postgres", "zabbix", input=script, timeout=600)

    def close(self):
        if self.running:
            self.signal(signal.SIGINT)
            self.process.wait()


class _Frontend(Daemon):
    def __init__(self, host):
        super().__init__(host, "php")
        settings = {"TYPE": "POSTGRESQL", "SERVER": "127.0.0.1", "PORT": "5432",
                    "DATABASE": "postgres", "USER": "zabbix", "PASSWORD": ""}
        (self.dir / "zabbix.conf.php").write_text(
            "<?php\n" + "".join(f"$DB['{key}'] = '{value}';\n" for key, value in settings.items()))
        self.start()

    def command(self):
        # The path of its configuration is fixed, so it gets an /etc/zabbix of its own.
        return ["unshare", "--mount", "sh", "-c", 'mount --bind "$0" /etc/zabbix && exec "$@"',
                self.dir, "php", "-q", "-S", f"127.0.0.1:{API_PORT}", "-t", "/usr/share/zabbix"]

    def ready(self):
        return "started" in self.log()


class Zabbix(Daemon):
    """The server, which receives the traps that are sent to the host's 127.0.0.1:162."""

    def __init__(self, host):
        _Postgres(host)
        _Frontend(host)
        super().__init__(host, "zabbix")
        self._token = None
        self._token = self.call("user.login", {"username": "Admin", "password": "zabbix"})

        traps = self.dir / "traps.log"
        traps.touch()
        receiver = self.dir / "receive-trap"
        receiver.write_text('#!/bin/sh\nread -r _\nread -r _\n'
                            f'echo "$(date +%Y%m%d.%H%M%S) ZBXTRAP 127.0.0.1\n$(cat)" >>{traps}\n')
        receiver.chmod(0o700)
        Snmptrapd(host, f"traphandle default {receiver}")

        settings = {"DBHost": "127.0.0.1", "DBPort": 5432, "DBName": "postgres", "DBUser": "zabbix",
                    "AllowRoot": 1, "LogType": "console", "ListenIP": "127.0.0.1",
                    "PidFile": self.dir / "pid", "SocketDir": self.dir, "TmpDir": self.dir,
                    "CacheUpdateFrequency": 2, "StartSNMPTrapper": 1, "SNMPTrapperFile": traps}
        self.config_path = self.dir / "zabbix_server.conf"
        self.config_path.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        self.env = {"MIBS": "", "SNMPCONFPATH": self.dir, "SNMP_PERSISTENT_DIR": self.dir}
        self.start()

    def command(self):
        return ["unshare", "--ipc", "zabbix_server", "--foreground", "-c", self.config_path]

    def ready(self):
        return "[snmp trapper #1]" in self.log()

    def close(self):
        if self.running:
            self.stop()

    def call(self, method, params):
        """The result of a call to the API, which must succeed."""
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        if self._token:
            request["auth"] = self._token
        reply = web.request(web.connect_tcp(self.host, port=API_PORT), "POST", "/api_jsonrpc.php",
                            request)
        assert reply.status == 200 and "result" in reply.json(), reply.text
        return reply.json()["result"]

    def import_template(self, path):
        kinds = "groups", "templates", "items", "triggers", "discoveryRules", "valueMaps"
        rules = {kind: {"createMissing": True, "updateExisting": True} for kind in kinds}
        self.call("configuration.import",
                  {"format": "yaml", "source": path.read_text(), "rules": rules})

    def monitor(self, template, macros):
        """Links a template to a new host at 127.0.0.1:161, with the community "public"."""
        found, = self.call("template.get", {"filter": {"host": template}})
        group, = self.call("hostgroup.create", {"name": "lab"})["groupids"]
        self.call("host.create", {
            "host": "router", "groups": [{"groupid": group}],
            "templates": [{"templateid": found["templateid"]}],
            "macros": [{"macro": name, "value": value} for name, value in macros.items()],
            "interfaces": [{"type": 2, "main": 1, "useip": 1, "ip": "127.0.0.1", "dns": "",
                            "port": "161", "details": {"version": 2, "community": "public"}}]})

    def items(self):
        """{name: item} of that host."""
        return {item["name"]: item for item in self.call("item.get", {"host": "router"})}

    def triggers(self):
        return self.call("trigger.get", {"host": "router", "expandDescription": True})

    def problems(self):
        """The names of the triggers that fire now."""
        return {each["description"] for each in self.triggers() if each["value"] == "1"}

    def wait_value(self, name, value):
        __tracebackhide__ = True

        def arrived():
            item = self.items()[name]
            assert item["lastclock"] != "0" and item["lastvalue"] == value, item
            return True

        wait_for(arrived, f"{name} to be {value}", 90, ignore=(KeyError, AssertionError))
