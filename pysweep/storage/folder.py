"""The folder OUT.nc.partial, which holds a sweep until it is finished."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path

from pysweep.storage import pieces
from pysweep.storage.files import replacing
from pysweep.storage.layout import FORMAT_VERSION, check_format

FOLDER_SUFFIX = ".partial"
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

    @property
    def token(self) -> str:
        """Starts the name of each file of this sweep, so that no other sweep takes it up."""
        return hashlib.sha256(json.dumps(dataclasses.astuple(self)).encode()).hexdigest()[:12]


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

    def layout_file(self, manifest: Manifest) -> Path:
        """A result file with coordinates and attributes, but no results."""
        return self.file(manifest, ".layout")

    def earlier_file(self, manifest: Manifest) -> Path:
        """Where the results that the sweep builds on are."""
        return self.file(manifest, ".earlier") if manifest.earlier_in_folder else self.output

    def pieces(self, manifest: Manifest | None = None) -> list[Path]:
        """The pieces saved so far, of one sweep or of any."""
        return sorted(self.path.glob(f"{manifest.token if manifest else ''}*{pieces.SUFFIX}"))

    def read_manifest(self) -> Manifest | None:
        """The manifest, or None if it is absent or damaged."""
        try:
            fields = json.loads(self.manifest_file.read_bytes())
            version, token = fields.pop("format_version"), fields.pop("token", None)
        except (OSError, ValueError, KeyError, AttributeError, TypeError):
            return None
        check_format(version, self.path)
        try:
            manifest = Manifest(**fields | {"block_shape": tuple(fields["block_shape"])})
        except (KeyError, TypeError):
            return None
        return manifest if manifest.token == token else None

    def write_manifest(self, manifest: Manifest) -> None:
        """Make `manifest` the folder's sweep, and delete the files of any other."""
        fields = {"format_version": FORMAT_VERSION, "token": manifest.token}
        with replacing(self.manifest_file, self.file(manifest, ".draft")) as draft:
            draft.write_text(json.dumps(fields | dataclasses.asdict(manifest), indent=2) + "\n")
        self._delete_files(keep=manifest)

    def clear(self) -> None:
        """Delete the sweep: first the manifest, so that no reader sees half of it."""
        self.manifest_file.unlink(missing_ok=True)
        self._delete_files(keep=None)

    def _delete_files(self, keep: Manifest | None) -> None:
        for path in self.path.iterdir():
            if _OWN_FILE.fullmatch(path.name) and not (keep and path.name.startswith(keep.token)):
                with contextlib.suppress(FileNotFoundError):
                    path.unlink()
