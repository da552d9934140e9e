#!/bin/sh
# Builds the image with buildah, and designs a circuit in it: not as root, with only /tmp writable,
# and without compiling. Run it as root from the checkout. It needs no container engine; without
# BASE_IMAGE it needs no image registry either, and makes a base with debootstrap.
set -eu

work=${IMAGE_WORK:-$PWD/build/image}
export BUILDAH_ISOLATION=chroot
mkdir -p "$work"
b() { buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"; }
trap 'b rm --all >/dev/null; b rmi --all --force >/dev/null' EXIT

if [ -z "${BASE_IMAGE:-}" ]; then
    BASE_IMAGE=localhost/flotopt-base
    if [ ! -x "$work/base/usr/bin/python3" ]; then
        debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates \
            bookworm "$work/base"
    fi
    base=$(b from scratch)
    b add --quiet "$base" "$work/base" /
    b config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
    b commit --quiet --rm "$base" "$BASE_IMAGE"
fi

# pip's settings on this machine, such as a mirror's certificate, hold during the build alone.
set --
for file in /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    if [ -f "$file" ]; then set -- "$@" --volume "$file:$file:ro"; fi
done
b build --format docker --build-arg BASE_IMAGE="$BASE_IMAGE" --tag flotopt "$@" .

container=$(b from --pull-never flotopt)
cp examples/cases/npw-4.yaml deploy/smoke-test.py "$(b mount "$container")/opt"
# buildah has no read-only root, so close the other places in which the image's user could write.
mkdir -p "$work/empty"
set --
for folder in /data /run/lock /var/tmp; do set -- "$@" --volume "$work/empty:$folder:ro"; done
b run "$@" "$container" python /opt/smoke-test.py /opt/npw-4.yaml
