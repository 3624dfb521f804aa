# What TwoFluid needs, from conda-forge: micromamba create -f environment.yml
name: twofluid
channels:
  - conda-forge
  - nodefaults
dependencies:
  - petsc=3.26.*=*real*
  - c-compiler
  - make
  - pkg-config
  - muparser
  - yaml
  - zlib
  - numpy
  - h5py
  - matplotlib-base
