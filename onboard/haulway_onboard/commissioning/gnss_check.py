"""What a receiver delivers, held against the gates that the truck will apply to it."""

import cmath
import math
from collections import Counter
from collections.abc import Iterable

from haulway.formats.refusals import counted
from haulway.nmea import Attitude, Gga, Gst, Heading, NmeaReader, Rmc, Sentence, elapsed_s
from haulway_onboard.commissioning.findings import RATE_TOLERANCE, Extent, Findings
from haulway_onboard.settings import GnssSettings

NEEDED_RATE_HZ = 10.0
# A gate that fails in fewer of the epochs, as while a receiver starts, gets only a warning.
TOLERATED_SHARE = 0.05

_KINDS = ("gga", "gst", "heading", "rmc", "attitude")
_SIGMA_HOLDS_S = 2.5
_STOPPING_GAP_S = 0.35
_MOVING_MPS = 2.0
_MIN_COURSES = 20
_SUSPECT_OFFSET_DEG = 3.0


def check_gnss(chunks: Iterable[bytes], gates: GnssSettings) -> Findings:
    survey = _Survey(gates)
    for chunk in chunks:
        survey.received_bytes += len(chunk)
        for sentence in survey.reader.feed(chunk):
            survey.add(sentence)
    survey.close_epoch()
    findings = Findings(survey.figures())
    if not survey.epochs:
        findings.lacks("gga", _why_no_gga(survey))
        return findings
    _judge_timing(survey, findings)
    _judge_gates(survey, findings)
    _add_advice(survey, findings)
    return findings


class _Survey:
    """An epoch is judged when the next begins, since its other sentences may follow its GGA."""

    def __init__(self, gates: GnssSettings) -> None:
        self.gates = gates
        self.reader = NmeaReader()
        self.received_bytes = self.epochs = self.fixes = self.good_fixes = 0
        self.sentences: Counter[str] = Counter()
        self.qualities: Counter[int] = Counter()
        self.failures: Counter[str] = Counter()
        self.steps_s: Counter[float] = Counter()
        names = "satellites", "hdop", "sigma_m", "correction_age_s", "alt_m", "heading_deg"
        self.extents = {name: Extent() for name in names}
        self.courses, self.course_less_heading = 0, 0j
        self._gga: Gga | None = None
        self._heading_deg: float | None = None
        self._time_of_day_s: float | None = None
        self._sigma_m, self._sigma_age_s = 0.0, math.inf

    def add(self, sentence: Sentence) -> None:
        self.sentences[type(sentence).__name__.lower()] += 1
        match sentence:
            case Gga():
                self._begin_epoch(sentence)
            case Gst(_, float(sigma_lat_m), float(sigma_lon_m)):
                self._sigma_m, self._sigma_age_s = max(sigma_lat_m, sigma_lon_m), 0.0
                self.extents["sigma_m"].add(self._sigma_m)
            case Heading(float(true_deg)):
                self._heading_deg = true_deg
                self.extents["heading_deg"].add(true_deg)
            case Attitude(None, None):
                self.sentences["attitude"] -= 1
            case Rmc(speed_mps=float(speed_mps), course_deg=float(course_deg)):
                if speed_mps > _MOVING_MPS and self._heading_deg is not None:
                    self.courses += 1
                    turn_rad = math.radians(course_deg - self._heading_deg)
                    self.course_less_heading += cmath.rect(1, turn_rad)

    def close_epoch(self) -> None:
        gga, gates = self._gga, self.gates
        if gga is None:
            return
        failed = {"fix": True}
        if gga.lat is not None:
            self.fixes += 1
            has_sigma = self._sigma_age_s <= _SIGMA_HOLDS_S
            failed = {
                "quality": gga.quality not in gates.accepted_qualities,
                "satellites": (gga.satellites or 0) < gates.min_satellites,
                "correction_age": (gga.correction_age_s or 0) > gates.max_correction_age_s,
                "gst": not has_sigma,
                "sigma": has_sigma and self._sigma_m > gates.max_sigma_m,
            }
            for name in ("satellites", "hdop", "correction_age_s", "alt_m"):
                self.extents[name].add(getattr(gga, name))
        self.good_fixes += not any(failed.values())
        failed["heading"] = self._heading_deg is None
        self.failures.update(gate for gate, has_failed in failed.items() if has_failed)
        self.epochs += 1
        self.qualities[gga.quality] += 1
        self._gga = self._heading_deg = None

    @property
    def rate_hz(self) -> float | None:
        """From the median step of the receiver's own time, which a backlog doesn't disturb."""
        steps_s = sorted(self.steps_s.elements())
        return 1 / steps_s[len(steps_s) // 2] if steps_s else None

    def figures(self) -> dict[str, object]:
        return {
            "sentences": {kind: self.sentences[kind] for kind in _KINDS},
            "rejected": self.reader.rejected,
            "epochs": self.epochs,
            "fixes": self.fixes,
            "good_fixes": self.good_fixes,
            "rate_hz": self.rate_hz,
            "longest_gap_s": max(self.steps_s, default=None),
            "qualities": {str(digit): count for digit, count in sorted(self.qualities.items())},
            **{name: extent.figures() for name, extent in self.extents.items()},
        }

    def _begin_epoch(self, gga: Gga) -> None:
        step_s = 0.0
        if gga.time_of_day_s is not None:
            if gga.time_of_day_s == self._time_of_day_s and self._gga is not None:
                return  # The same epoch, under a second talker or from a frozen receiver.
            if self._time_of_day_s is not None:
                step_s = round(elapsed_s(self._time_of_day_s, gga.time_of_day_s), 3)
            self._time_of_day_s = gga.time_of_day_s
        self.close_epoch()
        self._gga = gga
        if step_s > 0:
            self.steps_s[step_s] += 1
            self._sigma_age_s += step_s


def _why_no_gga(survey: _Survey) -> str:
    if not survey.received_bytes:
        return "nothing arrived: check the cable, and that NMEA output is on for this port"
    if not survey.sentences:
        return (
            f"{counted(survey.received_bytes, 'byte')} held no NMEA sentence that Haulway uses: "
            "check the baud rate, and turn on GGA, GST, and HDT or THS, with checksums"
        )
    return "no GGA sentence: turn it on at 10 Hz"


def _judge_timing(survey: _Survey, findings: Findings) -> None:
    rate_hz = survey.rate_hz
    if rate_hz is None:
        if survey.fixes:
            findings.lacks("rate", "the time in GGA doesn't advance, so no rate could be measured")
    elif rate_hz < RATE_TOLERANCE * NEEDED_RATE_HZ:
        findings.lacks("rate", f"GGA comes at {rate_hz:.3g} Hz: set {NEEDED_RATE_HZ:.0f} Hz")
    elif gaps := sum(n for step_s, n in survey.steps_s.items() if step_s > _STOPPING_GAP_S):
        findings.lacks(
            "gaps",
            f"GGA has {counted(gaps, 'gap')} of up to {max(survey.steps_s):.1f} s, which would "
            "stop the truck: check the cable, and that the baud rate carries all the sentences",
        )


def _judge_gates(survey: _Survey, findings: Findings) -> None:
    gates = survey.gates
    accepted = " or ".join(map(str, gates.accepted_qualities))
    advice = {
        "fix": ("there is no fix", "check the antenna and its view of the sky"),
        "quality": (f"the fix quality is not {accepted}", "connect RTK or PPP corrections"),
        "satellites": (f"under {gates.min_satellites} satellites are used", "add constellations"),
        "correction_age": (
            f"corrections are over {gates.max_correction_age_s:g} s old",
            "check the link that brings them",
        ),
        "gst": ("no GST gives the accuracy", "turn it on, at 1 Hz or more"),
        "sigma": (f"sigma is over {gates.max_sigma_m:g} m", "let the solution converge"),
        "heading": ("there is no heading", "turn on HDT or THS at 10 Hz, from two antennas"),
    }
    for gate, (cause, action) in advice.items():
        if failures := survey.failures[gate]:
            message = f"{cause} in {failures:,} of {counted(survey.epochs, 'epoch')}: {action}"
            # The first and the last epoch may have been cut.
            cut_only = gate in ("heading", "gst") and failures <= 1 < survey.epochs
            if failures > TOLERATED_SHARE * survey.epochs and not cut_only:
                findings.lacks(gate, message)
            elif not cut_only:
                findings.warnings.append(message)


def _add_advice(survey: _Survey, findings: Findings) -> None:
    if survey.reader.rejected:
        findings.warnings.append(f"{counted(survey.reader.rejected, 'sentence')} arrived damaged")
    if survey.gates.antenna_up_m > 1 and not survey.sentences["attitude"]:
        findings.warnings.append("no PASHR or PSAT,HPR gives roll: crossfall will shift the truck")
    offset_deg = math.degrees(cmath.phase(survey.course_less_heading))
    steady = abs(survey.course_less_heading) > 0.9 * survey.courses
    unexplained_deg = (offset_deg - survey.gates.heading_offset_deg + 180) % 360 - 180
    if survey.courses >= _MIN_COURSES and steady and abs(unexplained_deg) > _SUSPECT_OFFSET_DEG:
        findings.warnings.append(
            "heading and course differ: if the truck drove straight ahead, set "
            f"heading_offset_deg = {offset_deg:.1f}"
        )
