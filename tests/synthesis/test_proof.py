import math
from dataclasses import replace

import mpmath
import pytest

import zolofilter as zf
from zolofilter import Pass, Spec


@pytest.fixture
def f(designed):
    return designed("telephone")


def test_the_claim_of_a_proof_holds_in_mpmath(designed):
    f = designed("bandpass-plain")
    with mpmath.workdps(80):
        on_loss, on_gain = [], []
        for kind, u, log_weight in f.proof.terms:
            weight, k = mpmath.exp(log_weight), None
            if kind in ("pass", "stop"):
                frequency = mpmath.atan(mpmath.sqrt(u)) / mpmath.pi * f.fs
                bands = f.spec.passbands if kind == "pass" else f.spec.stopbands
                (band,) = [band for band in bands if band.low <= frequency <= band.high]
                k = (
                    10
                    ** (mpmath.mpf(band.ripple_db if kind == "pass" else band.attenuation_db) / 10)
                    - 1
                )
            a, b = {"ceiling": (1, 0), "floor": (0, 1), "pass": (-1, k), "stop": (1, k and -k)}[
                kind
            ]
            on_loss.append((mpmath.mpf(u), a * weight))
            on_gain.append((mpmath.mpf(u), b * weight))
        for nodes, terms in ((f.proof.loss_nodes, on_loss), (f.proof.gain_nodes, on_gain)):
            assert len(nodes) == f.order
            for node in map(mpmath.mpf, nodes):
                others = [other for other in nodes if other != node]
                total = sum(
                    w * mpmath.fprod((u - x) / (node - x) for x in others) for u, w in terms
                )
                assert total < 0


def test_a_proof_holds_for_a_harder_table_but_not_for_one_that_the_order_meets(f):
    def with_losses(extra):
        stops = [replace(b, attenuation_db=b.attenuation_db + extra) for b in f.spec.stopbands]
        return Spec([*f.spec.passbands, *stops], f.fs)

    assert f.proof.check(with_losses(0.001))
    assert zf.design(with_losses(-1)).order < f.order
    assert not f.proof.check(with_losses(-1))


def test_a_proof_is_refused_for_other_edges_or_another_rate(f, designed):
    narrower = Spec([*f.spec.stopbands, Pass(320, 3300, 0.5)], f.fs)
    for spec in (narrower, Spec(f.spec.bands, 50000), designed("dtmf").spec):
        assert not f.proof.check(spec)


def with_terms(proof, change):
    return replace(proof, terms=tuple(change(*term) for term in proof.terms))


FORGERIES = {
    "a higher order": lambda p: replace(
        p, loss_nodes=(*p.loss_nodes, 0.123), gain_nodes=(*p.gain_nodes, 0.123)
    ),
    "more nodes for A alone": lambda p: replace(p, loss_nodes=(*p.loss_nodes, 0.123)),
    "a repeated node": lambda p: replace(
        p, loss_nodes=p.loss_nodes + p.loss_nodes[:1], gain_nodes=p.gain_nodes + p.gain_nodes[:1]
    ),
    "a node off the axis": lambda p: replace(p, loss_nodes=(-1.0, *p.loss_nodes[1:])),
    "no terms": lambda p: replace(p, terms=()),
    "nothing at all": lambda p: zf.Proof((), (), ()),
    "half the terms": lambda p: replace(p, terms=p.terms[: len(p.terms) // 2]),
    "heavier passbands": lambda p: with_terms(p, lambda k, u, w: (k, u, w + (k == "pass"))),
    "moved points": lambda p: with_terms(p, lambda k, u, w: (k, u * 1.01, w)),
    "a passband called a stopband": lambda p: with_terms(
        p, lambda k, u, w: (k.replace("pass", "stop"), u, w)
    ),
    "an unknown kind": lambda p: with_terms(p, lambda k, u, w: ("other", u, w)),
    "NaN weights": lambda p: with_terms(p, lambda k, u, w: (k, u, math.nan)),
    "infinite points": lambda p: with_terms(p, lambda k, u, w: (k, math.inf, w)),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_an_altered_proof_is_rejected(f, name):
    assert f.proof.check(f.spec)
    assert not FORGERIES[name](f.proof).check(f.spec)
