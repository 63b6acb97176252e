"""The folder OUT.nc.partial, which holds a sweep until it is finished."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
import re
import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from pysweep.storage import pieces
from pysweep.storage.files import delete, is_gone, reopening, replacing, sync, sync_folder
from pysweep.storage.layout import check_format

FOLDER_SUFFIX = ".partial"
#: Raise it whenever an older pysweep would misread the folder. Version 1 had no packed records.
FOLDER_VERSION = 2
_DRAFT_SUFFIX = ".draft"
_PROBE_SUFFIX = ".probe"
_SHARDS_SUFFIX = ".shards"
_DELETING_THREADS = 4
_OWN_FILE = re.compile(r"[0-9a-f]{12}[-.].*")


@dataclass(frozen=True)
class Manifest:
    """Says which sweep the folder holds, and how that is cut into blocks."""

    fingerprint: str
    block_shape: tuple[int, ...]
    #: The fingerprint of the results that this sweep builds on, if any.
    earlier: str = ""
    #: Whether those are in the folder, as they were unfinished; else they are in the output.
    earlier_in_folder: bool = False
    version: int = dataclasses.field(default=FOLDER_VERSION, compare=False)

    @property
    def token(self) -> str:
        """Starts the name of each file of this sweep, so that no other sweep takes it up."""
        fields = self.fingerprint, self.block_shape, self.earlier, self.earlier_in_folder
        return hashlib.sha256(json.dumps(fields).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Folder:
    """Names the files that belong to one output."""

    output: Path

    @property
    def path(self) -> Path:
        """The folder itself."""
        return self.output.with_name(self.output.name + FOLDER_SUFFIX)

    @property
    def manifest_file(self) -> Path:
        """The file whose presence marks an unfinished sweep."""
        return self.path / "manifest.json"

    def file(self, manifest: Manifest, ending: str = "") -> Path:
        """A file of the sweep that `manifest` describes."""
        return self.path / (manifest.token + ending)

    def draft(self, manifest: Manifest) -> Path:
        """A name to write a file under, which no other process uses even if locks do nothing."""
        return self.file(manifest, f"-{secrets.token_hex(8)}{_DRAFT_SUFFIX}")

    def probe(self, manifest: Manifest) -> Path:
        """A name that no other folder holds, by which a worker can tell that it sees this one."""
        return self.draft(manifest).with_suffix(_PROBE_SUFFIX)

    def files(self) -> list[Path]:
        """All that the folder holds; nothing if it is gone."""
        try:
            return [self.path / name for name in sorted(reopening(os.listdir)(self.path))]
        except (FileNotFoundError, NotADirectoryError):
            return []

    def layout_file(self, manifest: Manifest) -> Path:
        """A result file with coordinates and attributes, but no results."""
        return self.file(manifest, ".layout")

    def earlier_file(self, manifest: Manifest) -> Path:
        """Where the results that the sweep builds on are."""
        return self.file(manifest, ".earlier") if manifest.earlier_in_folder else self.output

    def pieces(self, manifest: Manifest | None = None) -> list[Path]:
        """The pieces saved so far, of one sweep or of any."""
        token = manifest.token if manifest else ""
        return [p for p in self.files() if p.name.startswith(token) and p.suffix == pieces.SUFFIX]

    def note_shards(self, manifest: Manifest, count: int) -> None:
        """Keep the number of shards, so that one of them can be repeated by its number alone."""
        self.file(manifest, f".{count}{_SHARDS_SUFFIX}").touch()

    def count_shards(self) -> int | None:
        """The most shards that the folder's sweep has been cut into, if it has been."""
        notes = (re.fullmatch(rf".*\.(\d+){_SHARDS_SUFFIX}", path.name) for path in self.files())
        return max((int(note[1]) for note in notes if note), default=None)

    def read_manifest(self) -> Manifest | None:
        """The manifest, or None if it is absent or damaged."""
        try:
            fields = json.loads(reopening(self.manifest_file.read_bytes)())
            version, token = fields.pop("format_version"), fields.pop("token", None)
        except (OSError, ValueError, KeyError, AttributeError, TypeError):
            return None
        check_format(version, self.path, FOLDER_VERSION)
        try:
            manifest = Manifest(
                **fields | {"block_shape": tuple(fields["block_shape"]), "version": int(version)}
            )
        except (KeyError, TypeError):
            return None
        return manifest if manifest.token == token else None

    def write_manifest(self, manifest: Manifest, *, is_first: bool = False) -> None:
        """Make `manifest` the folder's sweep, and delete the files of any other.

        Of several runs that each take theirs to be the first, all but one get FileExistsError.
        """
        fields = dataclasses.asdict(manifest)
        del fields["version"]
        fields = {"format_version": FOLDER_VERSION, "token": manifest.token, **fields}
        text = json.dumps(fields, indent=2) + "\n"
        if not (is_first and self._create_manifest(self.draft(manifest), text)):
            with replacing(self.manifest_file, self.draft(manifest)) as draft:
                draft.write_text(text)
        self._delete_files(lambda name: not name.startswith(manifest.token))

    def clear(self, manifest: Manifest | None = None) -> None:
        """Delete one sweep, or any: first the manifest, so that no reader sees half of it."""
        if manifest is None or self.read_manifest() in (manifest, None):
            delete(self.manifest_file)
            self._delete_files(lambda _: True)
        else:
            self._delete_files(lambda name: name.startswith(manifest.token))

    def delete_drafts(self) -> None:
        """Free the space of the files that killed runs were writing, and stop their workers."""
        self._delete_files(lambda name: name.endswith((_DRAFT_SUFFIX, _PROBE_SUFFIX)))

    def _create_manifest(self, draft: Path, text: str) -> bool:
        """A hard link is made whole and only once, even on NFS. False if there are none here."""
        try:
            draft.write_text(text)
            sync(draft)
            os.link(draft, self.manifest_file)
        except OSError as error:
            if isinstance(error, FileExistsError) or is_gone(error):
                raise
            return False
        finally:
            delete(draft)
        sync_folder(self.path)
        return True

    def _delete_files(self, is_chosen: Callable[[str], bool]) -> None:
        chosen = [p for p in self.files() if _OWN_FILE.fullmatch(p.name) and is_chosen(p.name)]
        # Freeing a large piece takes the system a while, and holds no lock on the folder.
        with ThreadPoolExecutor(_DELETING_THREADS) as pool:
            list(pool.map(delete, chosen))
