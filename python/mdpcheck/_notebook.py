"""Pictures for notebooks."""

import subprocess


def svg(picture: str) -> str | None:
    """What Graphviz makes of a picture, or None if it is not installed or fails."""
    try:
        drawn = subprocess.run(["dot", "-Tsvg"], input=picture.encode(), capture_output=True, check=True, timeout=10)
    except (OSError, subprocess.SubprocessError):
        return None
    return drawn.stdout.decode()
