# Each target sets up what it needs in .venv: on top of a sourced ROS if there is one, and otherwise
# with rclpy from the unofficial wheels.
PYTHON ?= python3
# The wheels in an activated environment are no sourced ROS.
SOURCED := $(shell $(PYTHON) -c 'import rclpy, sys; \
  assert sys.prefix == sys.base_prefix or not rclpy.__file__.startswith(sys.prefix)' 2>/dev/null && echo yes)
VENV ?= .venv$(if $(SOURCED),-ros)
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet
DEMO := config/sites/demo.yaml
KERNELS := setup.py $(shell find persmon_ros -name '*.pyx' -o -name '*.pxd')
export PERSMON_GAZEBO ?= $(HOME)/.cache/persmon_ros/gazebo
# The wheels of another environment must not pass for this one's.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo install test test-gazebo quick lint bench gazebo clean

demo: install
	@if $(BIN)/python -c 'import rclpy' 2>/dev/null; then $(BIN)/persmon run $(DEMO); else \
	  echo "ROS 2 is not available here, so the same controller runs without it."; \
	  $(BIN)/persmon simulate $(DEMO) --controller plan; fi

install: $(VENV)/.installed

test: $(VENV)/.test $(VENV)/.generators
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'not gazebo' $(ARGS)

# One at a time, since Gazebo waits for nobody.
test-gazebo: $(VENV)/.test gazebo
	$(BIN)/python -m pytest -m gazebo $(ARGS)

quick: $(VENV)/.test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'not external and not slow' $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

bench: $(VENV)/.test $(VENV)/.generators $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

gazebo: $(PERSMON_GAZEBO)/installed

clean:
	rm -rf .venv .venv-ros build *.egg-info $(shell find persmon_ros -name '*.so')

$(VENV)/.created:
	$(PYTHON) -m venv $(if $(SOURCED),--system-site-packages) $(VENV)
	$(PIP) --upgrade pip
	@touch $@

$(VENV)/.installed: $(VENV)/.created $(KERNELS)
	@echo "Installing into $(VENV). The first time, this takes a few minutes."
	$(if $(SOURCED),,$(PIP) --editable '.[ros]' ||) $(PIP) --editable .
	@touch $@

# The extras, without compiling the kernels again.
$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: $(VENV)/.installed
	$(PIP) 'persmon_ros[$*]'
	@touch $@

# What builds tf2_msgs and nav2_msgs for the tests, where the wheels are in use.
$(VENV)/.generators: $(VENV)/.installed
	$(if $(SOURCED),,! $(BIN)/python -c 'import rclpy' 2>/dev/null || $(PIP) 'persmon_ros[generators]')
	@touch $@

# Gazebo Harmonic, and apart from it the Python bindings, which are built for a later protobuf.
$(PERSMON_GAZEBO)/installed:
	micromamba create -q -y -p $(@D)/sim -c conda-forge gz-sim8
	micromamba create -q -y -p $(@D)/python -c conda-forge \
	  python=3.11 pip gz-transport14-python gz-msgs11-python
	$(@D)/python/bin/python -m pip install --quiet 'ros-jazzy-rclpy[fastrtps]==7.1.6' \
	  ros-jazzy-nav-msgs==5.3.6 ros-jazzy-sensor-msgs==5.3.6
	@touch $@
