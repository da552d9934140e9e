"""A Kubernetes control plane, on loopback. With no kubelet, pods are admitted but never run."""

import json
import secrets
import subprocess
from contextlib import ExitStack

import trustme

from tests.harness import eventually, free_port, tool


class Cluster:
    def __init__(self, folder):
        self._folder, self._processes = folder, ExitStack()
        self._config = f"--kubeconfig={folder / 'kubeconfig'}"
        self._variables = {"HOME": str(folder)}  # and nothing that names another cluster

    def __enter__(self):
        with self._processes as started:
            store, port = self._start_etcd(), free_port()
            self._write_credentials(port)
            self._start(
                "kube-apiserver",
                f"--etcd-servers={store}",
                f"--secure-port={port}",
                "--bind-address=127.0.0.1",
                "--advertise-address=127.0.0.1",
                "--endpoint-reconciler-type=none",  # which refuses a loopback address
                "--tls-cert-file=server.pem",
                "--tls-private-key-file=key.pem",
                "--token-auth-file=tokens.csv",
                "--authorization-mode=RBAC",
                "--service-account-issuer=flotopt-test",
                "--service-account-key-file=key.pem",
                "--service-account-signing-key-file=key.pem",
                "--service-cluster-ip-range=10.0.0.0/24",
            )
            eventually(lambda: self._run("get", "--raw=/readyz").returncode == 0)
            self._start(
                "kube-controller-manager",
                self._config,
                "--secure-port=0",
                "--leader-elect=false",
                "--flex-volume-plugin-dir=plugins",
            )
            self._processes = started.pop_all()
        return self

    def __exit__(self, *_):
        self._processes.close()

    def kubectl(self, *arguments, given=None):
        """Fails on a warning too, such as Pod Security's."""
        done = self._run(*arguments, "--warnings-as-errors", given=given)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def items(self, kind, namespace):
        return json.loads(self.kubectl("get", kind, "-n", namespace, "-o", "json"))["items"]

    def _run(self, *arguments, given=None):
        command = [tool("kubectl"), self._config, *arguments]
        return subprocess.run(
            command, input=given, capture_output=True, text=True, env=self._variables
        )

    def _start_etcd(self):
        clients, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
        self._start(
            "etcd",
            f"--listen-client-urls={clients}",
            f"--advertise-client-urls={clients}",
            f"--listen-peer-urls={peers}",
            f"--initial-advertise-peer-urls={peers}",
            f"--initial-cluster=default={peers}",
        )
        return clients

    def _write_credentials(self, port):
        folder, token, authority = self._folder, secrets.token_hex(16), trustme.CA()
        identity = authority.issue_cert("127.0.0.1")
        authority.cert_pem.write_to_path(folder / "ca.pem")
        identity.cert_chain_pems[0].write_to_path(folder / "server.pem")
        identity.private_key_pem.write_to_path(folder / "key.pem")
        (folder / "tokens.csv").write_text(f"{token},admin,1,system:masters\n")
        server = {"server": f"https://127.0.0.1:{port}", "certificate-authority": "ca.pem"}
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "test", "cluster": server}],
            "users": [{"name": "admin", "user": {"token": token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "admin"}}],
            "current-context": "test",
        }
        (folder / "kubeconfig").write_text(json.dumps(config))

    def _start(self, name, *arguments):
        with (self._folder / f"{name}.log").open("wb") as log:
            process = subprocess.Popen(
                [tool(name), *arguments],
                cwd=self._folder,
                stdout=log,
                stderr=log,
                env=self._variables,
            )
        self._processes.enter_context(process)
        self._processes.callback(process.kill)
