"""Certificates for TLS, good and bad."""
import datetime
import subprocess

from .case import DOMAIN

ISSUER = """
[ca]
default_ca = lab
[lab]
database = {stem}.index
new_certs_dir = .
rand_serial = yes
default_md = sha256
copy_extensions = copy
policy = policy
[policy]
commonName = supplied
"""


def make_certificate(folder, stem="server", name=DOMAIN, days=(-1, 2)):
    """A self-signed one, which is thus its own root, valid between those days from now.

    Returns the certificate's file and the key's.
    """
    certificate, key = folder / f"{stem}.pem", folder / f"{stem}.key"
    if certificate.exists():
        return certificate, key
    (folder / f"{stem}.cnf").write_text(ISSUER.format(stem=stem))
    (folder / f"{stem}.index").touch()
    now = datetime.datetime.now(datetime.timezone.utc)
    start, end = (f"{now + datetime.timedelta(days=day):%Y%m%d%H%M%SZ}" for day in days)
    # baresip checks the proxy's address, and gm-iad the domain.
    request = ["req", "-new", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}",
               "-addext", f"subjectAltName=DNS:{name},IP:127.0.0.1", "-keyout", key, "-out", f"{stem}.csr"]
    sign = ["ca", "-batch", "-notext", "-config", f"{stem}.cnf", "-selfsign", "-keyfile", key, "-in", f"{stem}.csr",
            "-startdate", start, "-enddate", end, "-out", certificate]
    for step in (request, sign):
        subprocess.run(["openssl", *step], cwd=folder, check=True, capture_output=True)
    return certificate, key
