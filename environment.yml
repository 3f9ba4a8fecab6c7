# In a clone: conda env create -f environment.yml && conda activate fgm-dolfinx
name: fgm-dolfinx
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=real*
  - petsc4py
  - mpich
  - c-compiler
  - cloudpickle>=3.0
  - h5py>=3.11
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab
  - lazy-loader>=0.4
  - matplotlib-base>=3.8.4
  - meshio>=5.3.5
  - numpy>=2.2
  - pillow>=10.1
  - pint>=0.24.4
  - pydantic>=2.8
  - python-gmsh>=4.13
  - pyvista>=0.45
  - rich>=13
  - scipy>=1.13
  - threadpoolctl>=3.4
  - tomli-w>=1.0
  - trame-vtk>=2.11.17,<3
  - typer>=0.18
  - pip
  - pip:
      - .  # without [solver], which would overwrite conda's DOLFINx and MPI
