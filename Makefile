# Each target does its own set-up, into .venv. Pass options with ARGS, as in: make demo ARGS="--scenario walk"

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
CONDA := $(shell command -v micromamba || command -v mamba || command -v conda || echo "$${MAMBA_EXE:-$$CONDA_EXE}")
# The release of gz-sim to install. ros_gz_bridge talks only to the one that goes with its ROS 2.
GAZEBO ?= $(if $(filter humble jazzy,$(ROS_DISTRO)),8,$(if $(filter kilted,$(ROS_DISTRO)),9,10))
GAZEBO_8 := gz-sim8 gz-math7-python sdformat14-python
GAZEBO_9 := gz-sim9 gz-math8-python sdformat15-python
GAZEBO_10 := gz-sim=10 gz-math-python sdformat-python

# A sourced ROS 2 is used as it is. Without one, rclpy comes from wheels. Changing between them installs again.
ROS := $(or $(ROS_DISTRO),wheels)
# ROS's own pytest plugins are written for its own pytest.
PYTEST := PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/pytest -p xdist -n 2

.PHONY: demo workspace gazebo gazebo-install test test-slow kernels lint clean FORCE

demo: $(VENV)/installed
	$(BIN)/surefoot demo $(ARGS)

gazebo: gazebo-install
	$(BIN)/surefoot demo --sim gazebo $(ARGS)

# Surefoot looks into $(VENV)/gazebo by itself, so nothing needs activating.
gazebo-install: $(VENV)/installed
	@$(BIN)/python -m surefoot.sim.gazebo.install || { \
	  test -z "$$SUREFOOT_GAZEBO" || exit 1; \
	  test -n "$(CONDA)" || { \
	    echo "To install Gazebo from conda-forge, micromamba, mamba or conda must be on the PATH, and none is."; \
	    echo "Get micromamba, which is one file: https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"; \
	    exit 1; } >&2; \
	  echo "Installing it from conda-forge into $(VENV)/gazebo, which takes 3 GB."; \
	  rm -rf $(VENV)/gazebo && \
	  "$(CONDA)" create --yes --quiet --prefix "$(CURDIR)/$(VENV)/gazebo" --override-channels --channel conda-forge \
	    python=3.11 $(or $(GAZEBO_$(GAZEBO)),$(error GAZEBO must be 8, 9 or 10)) && \
	  $(BIN)/python -m surefoot.sim.gazebo.install; }

# Builds the colcon workspace that this clone is in, or the one at WORKSPACE. EXTRAS are those of setup.py.
workspace:
	$(PYTHON) tools/install.py workspace $(if $(WORKSPACE),"$(WORKSPACE)") --extras "$(EXTRAS)"

test: $(VENV)/developer kernels
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: $(VENV)/developer kernels
	$(PYTEST) -m slow $(ARGS)

lint: $(VENV)/developer
	$(BIN)/ruff check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build src/*.egg-info

$(VENV)/installed: setup.py $(wildcard tools/*.py) $(if $(filter $(ROS),$(shell cat $(VENV)/installed 2>/dev/null)),,FORCE)
	$(PYTHON) tools/install.py checkout $(VENV)
	echo $(ROS) > $@

$(VENV)/developer: $(VENV)/installed
	$(PYTHON) tools/install.py checkout $(VENV) --extras dask,dev,unitree
	touch $@

# Fills the kernels' cache, so that no test waits for the compiler.
kernels: $(VENV)/installed
	$(BIN)/python -c "import surefoot; surefoot.Controller(surefoot.Robot.load('humanoid'))"
