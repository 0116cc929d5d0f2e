"""Whether there is a screen, and whether VTK can draw."""

import os
import subprocess
import sys

ADVICE = (
    "For OpenGL, install Mesa "
    "(Debian or Ubuntu: apt install libegl1 libgl1 libgl1-mesa-dri; conda: conda install -c conda-forge mesalib)"
)
_PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.AddRenderer(vtkRenderer())
window.Render()
if window.SupportsOpenGL():
    print(window.GetClassName())
"""
_WINDOWLESS = ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow")
_PROBE_SECONDS = 60


def has_screen() -> bool:
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def can_render(*, on_screen: bool) -> bool:
    """Tried in another process, because without OpenGL VTK crashes the one it runs in."""
    # Crashing is an answer here, and should leave no core file.
    no_core = "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))" if os.name == "posix" else ""
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", no_core + _PROBE], capture_output=True, timeout=_PROBE_SECONDS, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return False
    kind = probe.stdout.decode(errors="replace").strip()
    return kind.endswith("RenderWindow") and not (on_screen and kind.endswith(_WINDOWLESS))
