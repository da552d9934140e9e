"""Two PostgreSQL servers on loopback: a primary and its synchronous standby."""

import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg

from flotopt.jobs.postgres.account import accounts
from flotopt.jobs.postgres.programs import programs_for
from tests.harness import eventually, free_port


class Server:
    def __init__(self, account, folder):
        self._account, self._folder, self._process = account, folder, None
        self.port = free_port()
        self.url = f"postgresql://flotopt@127.0.0.1:{self.port}/postgres"

    def create(self):
        self._run("initdb", "--username=flotopt", "--auth=trust", "--encoding=UTF8", "--no-sync")

    def follow(self, primary):
        """Starts as a new copy of the primary, whose commits wait for it from then on."""
        shutil.rmtree(self._folder, ignore_errors=True)
        source = f"--dbname={primary.url}"
        self._run("pg_basebackup", source, "--write-recovery-conf", "--checkpoint=fast", "-N")
        self.start()
        primary.set("synchronous_standby_names", "*")
        eventually(lambda: primary.sql("SELECT FROM pg_stat_replication WHERE sync_state = 'sync'"))

    def start(self):
        where = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-D", str(self._folder)]
        self._process = self._account.start("postgres", where, stdout=subprocess.DEVNULL)
        eventually(self._answers)

    def crash(self):
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()

    def promote(self):
        self.set("synchronous_standby_names", "")
        assert self.sql("SELECT pg_promote()") == [(True,)]

    def set(self, name, value):
        self.sql(f"ALTER SYSTEM SET {name} = '{value}'")
        self.sql("SELECT pg_reload_conf()")

    def sql(self, query):
        with psycopg.connect(self.url, autocommit=True) as connection:
            cursor = connection.execute(query)
            return cursor.fetchall() if cursor.description is not None else None

    def _answers(self):
        assert self._process.poll() is None
        with suppress(psycopg.OperationalError):
            return self.sql("SELECT 1")

    def _run(self, program, *arguments):
        arguments = [*arguments, "-D", str(self._folder)]
        process = self._account.start(program, arguments, stdout=subprocess.PIPE)
        output, _ = process.communicate()
        assert process.returncode == 0, output


class Pair:
    def __enter__(self):
        # Not in pytest's folder, which the servers' user may not enter under root.
        self._folder = Path(tempfile.mkdtemp(prefix="flotopt-pair-"))
        account, _ = accounts(programs_for(self._folder / "none"), self._folder)
        (home := self._folder / "data").mkdir()
        account.give(home)
        self._folder.chmod(0o711)
        self.first, self.second = (Server(account, home / name) for name in ("first", "second"))
        hosts = f"127.0.0.1:{self.first.port},127.0.0.1:{self.second.port}"
        self.url = f"postgresql://flotopt@{hosts}/postgres"
        self.first.create()
        self.first.start()
        self.second.follow(self.first)
        return self

    def __exit__(self, *_):
        self.first.crash(), self.second.crash()
        shutil.rmtree(self._folder)
