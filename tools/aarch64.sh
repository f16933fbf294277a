#!/usr/bin/env bash
# Build the kernels for 64-bit ARM, and run the docstring examples and the seeded tests under qemu.
# Needs Debian 12, with the packages qemu-user and gcc-aarch64-linux-gnu. Its argument is a Python.
set -euo pipefail
python=$1 work=$PWD/build/aarch64
system=$work/system
for tool in qemu-aarch64 aarch64-linux-gnu-gcc; do
  command -v $tool >/dev/null || { echo "Install qemu-user and gcc-aarch64-linux-gnu." >&2; exit 1; }
done

if [ ! "$work/ready" -nt settings.ini ]; then
  rm -rf "$work"
  # Debian's ARM Python is unpacked here, with package lists of its own. Nothing is installed.
  mkdir -p "$work"/apt/{lists,archives}/partial "$system"
  touch "$work/apt/status"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o Debug::NoLocking=1
    -o Dir::State="$work/apt" -o Dir::State::status="$work/apt/status" -o Dir::Cache="$work/apt")
  "${apt[@]}" update
  "${apt[@]}" install -y --download-only --no-install-recommends python3.11 libpython3.11-dev libstdc++6
  for package in "$work"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$system"; done
  "$python" -m pip install --quiet --target "$work/packages" --only-binary :all: --python-version 3.11 \
    --platform manylinux_2_28_aarch64 --platform manylinux_2_27_aarch64 --platform manylinux2014_aarch64 \
    $(sed -n 's/^required = //p' settings.ini) pytest pytest-timeout hypothesis scikit-learn
  touch "$work/ready"
fi

rm -rf "$work/tree" && mkdir "$work/tree"
git ls-files | tar -cf - -T - | tar -xf - -C "$work/tree"
cd "$work/tree"
CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" \
  CFLAGS="-I$system/usr/include/python3.11 -idirafter $system/usr/include" \
  "$python" setup.py -q build_ext --inplace

# A worker process starts sys.executable, which this machine cannot run unless it leads to qemu.
cat >"$work/python" <<END
#!/bin/sh
export PYTHONHOME="$system/usr" PYTHONPATH="$work/packages" OPENBLAS_CORETYPE=ARMV8
exec qemu-aarch64 -0 "\$0" -cpu cortex-a72 -L "$system" "$system/usr/bin/python3.11" "\$@"
END
chmod +x "$work/python"
# Emulated, a search can outlast the usual limit on a test.
OPENBLAS_NUM_THREADS=1 "$work/python" -m pytest -q --timeout=3600 \
  doesample tests/contracts/test_seeded.py tests/contracts/test_stored.py
