# Each target sets up what it needs in .venv: on top of a sourced ROS if there is one, and otherwise
# with rclpy from the unofficial wheels.
PYTHON ?= python3
SOURCED := $(shell $(PYTHON) -c 'import rclpy' 2>/dev/null && echo yes)
VENV ?= .venv$(if $(SOURCED),-ros)
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet
KERNELS := setup.py $(shell find persmon_ros -name '*.pyx' -o -name '*.pxd')
# The wheels of another environment must not pass for this one's.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo install test quick lint bench clean

demo: install
	@if $(BIN)/python -c 'import rclpy' 2>/dev/null; then $(BIN)/persmon run; else \
	  echo "ROS 2 is not available here, so the same controller runs without it."; \
	  $(BIN)/persmon simulate persmon_ros/example.yaml --controller plan; fi

install: $(VENV)/.installed

test: $(VENV)/.test
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

quick: $(VENV)/.test
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'not external' $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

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
