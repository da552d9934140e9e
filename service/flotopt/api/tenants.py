"""Tenants, their limits, and the file that lists their tokens."""

import asyncio
import hashlib
import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import yaml

from flotopt.api import metrics
from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log

RELOAD_SECONDS = 0.5
TENANT_NAME = re.compile(r"\w[\w .@-]{0,63}")
TOKEN = re.compile(r"[!-~]{16,512}")
DIGEST = re.compile(r"sha256:([0-9a-fA-F]{64})")


@dataclass(frozen=True)
class Limits:
    max_queued_jobs: int = 10_000
    max_run_seconds: float = 7 * 86_400
    max_watchers: int = 2_000
    max_requests_per_second: float = 1_000


@dataclass(frozen=True)
class Tenant:
    name: str
    limits: Limits


class _BadFile(Exception):
    """Its message never quotes the file: a misplaced word in it may be a token."""


class TokenFile:
    def __init__(self, path: Path, defaults: Limits) -> None:
        self._path, self._defaults = path, defaults
        self._content: bytes | None = None
        self._tenants: dict[bytes, Tenant] = {}
        try:
            self._load()
        except _BadFile as error:
            raise CannotStart(f"{path}: {error}") from None

    def tenant_of(self, token: str) -> Tenant | None:
        """Compares digests, so the time taken tells nothing of a token."""
        return self._tenants.get(_digest(token))

    async def follow(self) -> None:
        """Takes up changes to the file. While it is faulty, the last good version holds."""
        complaint = ""
        while True:
            await asyncio.sleep(RELOAD_SECONDS)
            try:
                self._load()
                complaint = ""
            except _BadFile as error:
                if str(error) != complaint:
                    log.error("token file refused", path=str(self._path), reason=str(error))
                complaint = str(error)
            metrics.TOKEN_FILE_FAULTY.set(bool(complaint))

    def _load(self) -> None:
        try:
            content = self._path.read_bytes()
        except OSError as error:
            raise _BadFile(error.strerror) from None
        if content != self._content:
            self._tenants, self._content = _parse(content, self._defaults), content
            log.info("tokens loaded", tokens=len(self._tenants))


class _Loader(yaml.BaseLoader):
    """Reads every scalar as text, and lets no key hide an earlier one."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) < len(node.value):
            raise _BadFile(f"a key is repeated in the mapping at line {node.start_mark.line + 1}")
        return mapping


def _parse(content: bytes, defaults: Limits) -> dict[bytes, Tenant]:
    try:
        document = yaml.load(content, _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise _BadFile(
            "is not valid YAML" + (f" at line {mark.line + 1}" if mark else "")
        ) from None
    entries = document.get("tenants") if isinstance(document, dict) else None
    if not isinstance(entries, dict) or len(document) > 1:
        raise _BadFile("must hold one mapping, `tenants`, from each name to its `tokens`")
    tenants: dict[bytes, Tenant] = {}
    for position, (name, entry) in enumerate(entries.items(), 1):
        try:
            tenant = _tenant(name, entry, defaults)
            for token in entry["tokens"]:
                if tenants.setdefault(_stored_digest(token), tenant) is not tenant:
                    raise _BadFile("shares a token with another tenant")
        except _BadFile as error:
            raise _BadFile(f"tenant number {position} {error}") from None
    return tenants


def _tenant(name: str, entry: Any, defaults: Limits) -> Tenant:
    if not TENANT_NAME.fullmatch(name):
        raise _BadFile("needs a name of up to 64 letters, digits, spaces and . _ @ -")
    if not (isinstance(entry, dict) and isinstance(entry.get("tokens"), list)):
        raise _BadFile("needs a list called `tokens`")
    kinds = {field.name: field.type for field in fields(Limits)}
    if not entry.keys() <= {"tokens", *kinds}:
        raise _BadFile(f"has an unknown key; choose from tokens, {', '.join(kinds)}")
    limits = {key: _limit(key, entry[key], kind) for key, kind in kinds.items() if key in entry}
    return Tenant(name, replace(defaults, **limits))


def _limit(key: str, text: Any, kind: Any) -> Any:
    try:
        if 0 < (value := kind(text)) < 2**32:
            return value
    except (TypeError, ValueError):
        pass
    raise _BadFile(f"needs a positive {'whole ' * (kind is int)}number for {key}")


def _stored_digest(token: Any) -> bytes:
    if isinstance(token, str) and (digest := DIGEST.fullmatch(token)):
        return bytes.fromhex(digest[1])
    if not (isinstance(token, str) and TOKEN.fullmatch(token)) or token.startswith("sha256:"):
        raise _BadFile(
            "has a token that is neither 16 to 512 visible ASCII characters"
            " nor sha256: and 64 hexadecimal digits"
        )
    return _digest(token)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
