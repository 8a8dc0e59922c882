"""The 3D scene: a result drawn into a pyvista plotter, for scripts, the report and the window."""
