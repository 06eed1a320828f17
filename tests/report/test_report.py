"""The HTML report, as a file and in a real browser."""

import dataclasses
import re
import shutil

import numpy as np
import pytest

import beamfront as bf
from beamfront.arrays import layouts
from beamfront.arrays.elements import Cosine, Dipole
from beamfront.errors import InputError

HOSTILE = "</script><script>window.hit=1</script><img src=x onerror='window.hit=1'> $title &amp;"


def result_of(problem, X):
    """A result that holds exactly these designs."""
    X = np.array(X, float)
    measured, G = problem.measure(X)
    settings = bf.algorithms.NSGA2(population=44)
    return bf.Result(problem, settings, 987654321, X, measured, G, 100, 0.5, True, "9.8.7")


def line_result(widest_deg=11, title="Line", label="null"):
    """Uniform lines of 10 elements whose spacing grows from row to row."""
    problem = bf.Synthesis(
        bf.SpacedLinear(10, (0.3, 0.9)),
        minimize=[bf.Aperture(), bf.NullDepth(at_deg=[35], label=label)],
        require=bf.Beamwidth().at_most(widest_deg),
        pick={"lowest": "aperture", "at_most": {label: -10}},
        title=title,
    )
    return result_of(problem, np.outer([0.4, 0.5, 0.6, 0.7], np.ones(9)))


def random_result(space, count, metrics=None):
    problem = bf.Synthesis(space, metrics or [bf.ElementCount(), bf.NullDepth(at_deg=[20])])
    X = np.random.default_rng(1).uniform(problem.lower, problem.upper, (count, len(problem.lower)))
    return result_of(problem, X.round() if space.kind.startswith(("thinned", "quant")) else X)


@pytest.fixture
def write(tmp_path):
    def write(result, **options):
        bf.plot.report(tmp_path / "report.html", result, overwrite=True, **options)
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


@pytest.fixture(scope="module")
def browser():
    webdriver = pytest.importorskip("selenium.webdriver")
    driver = shutil.which("chromedriver")
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (driver and binary):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "window-size=1280,1600"):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(executable_path=driver)) as chrome:
        yield chrome


class Page:
    def __init__(self, browser):
        self.browser = browser

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def text(self, selector):
        return self.all(selector)[0].text

    def mouse(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.browser, duration=0)

    def click_design(self, row):
        self.mouse().click(self.all(f'#front [data-row="{row}"]')[0]).perform()

    def compute(self, row, expression):
        """An expression of `antenna`, the script's model of a design."""
        return self.browser.execute_script(
            "const data = JSON.parse(byId('data').textContent);"
            f"const antenna = Antenna.of(data, {row}); return {expression};"
        )


@pytest.fixture
def visit(browser, write, tmp_path):
    def visit(result, **options):
        write(result, **options)
        browser.get((tmp_path / "report.html").as_uri())
        return Page(browser)

    yield visit
    assert browser.get_log("browser") == []


def test_the_page_says_how_to_repeat_the_run(write, tmp_path):
    page = write(line_result(), spec='kind = "a<b"', command="beamfront run a.toml --seed 5")
    for text in ["987654321", "beamfront 9.8.7", "population = 44", "run a.toml --seed 5"]:
        assert text in page
    assert "kind = &quot;a&lt;b&quot;" in page
    assert re.findall(r"\w+://[^\"']*", page) == ["http://www.w3.org/2000/svg"]
    with pytest.raises(FileExistsError):
        bf.plot.report(tmp_path / "report.html", line_result())


def test_failures_are_stated(write):
    assert "design 1, meets every limit" in write(line_result(), index=1)
    assert "The pick, design 3, misses" in write(line_result(widest_deg=1), index=3)
    page = write(dataclasses.replace(line_result(widest_deg=1), complete=False, note="a < b"))
    for text in ["No design meets", "beamwidth &lt;= 1 by 11.7", "stopped early", "a &lt; b"]:
        assert text in page
    assert "meets every limit" not in page


def test_bad_arguments_write_nothing(write, tmp_path):
    for options in [{"index": 4}, {"published": {"a": [0, 1]}}, {"spec": 3}, {"tolerance": 0.1}]:
        with pytest.raises(InputError, match=next(iter(options))):
            write(line_result(), **options)
    assert not list(tmp_path.iterdir())


def test_a_large_front_makes_a_small_page(write):
    result = random_result(bf.ThinnedLinear(1000, steer_deg=20), 1000)
    assert len(write(result)) < 400_000


def test_click_and_keys_select_a_design(visit):
    page = visit(line_result(), index=1)
    assert page.text("#selected") == "Design 1, the pick"
    assert "≤ 11° 10.209° met" in page.text("#requirements")
    assert "Directivity\n10.00 dBi" in page.text("#figures")
    assert len(page.all("#pattern .null")) == 1
    curve = page.all("#pattern .curve")[0].get_attribute("d")

    page.click_design(0)
    assert page.text("#selected") == "Design 0"
    assert "aperture minimize 3.6 λ" in page.text("#requirements")
    assert "misses by 1.7" in page.text("#requirements")
    assert page.all("#pattern .curve")[0].get_attribute("d") != curve

    page.all("#front")[0].send_keys("\ue014" * 2)
    assert "Aperture\n5.400 λ" in page.text("#figures")
    page.all("#to-pick")[0].click()
    assert page.all("#pattern .curve")[0].get_attribute("d") == curve


def test_dragging_zooms_a_cut(visit):
    page = visit(line_result())
    page.mouse().drag_and_drop_by_offset(page.all(".zoomable")[0], 100, 0).perform()
    assert "−90" not in page.text("#pattern")
    page.mouse().double_click(page.all(".zoomable")[0]).perform()
    assert "−90" in page.text("#pattern")


def test_users_text_stays_text(visit):
    result = dataclasses.replace(line_result(title=HOSTILE, label=HOSTILE), note=HOSTILE)
    spread = bf.tolerance(result.design(1), result.problem, phase_deg=5, trials=50, seed=1)
    rivals = {HOSTILE: bf.Array(layouts.linear(12))}
    page = visit(result, index=1, published=rivals, tolerance=spread, spec=HOSTILE, command=HOSTILE)
    page.mouse().click(page.all('[data-marker="4"]')[0]).perform()
    assert page.browser.title == page.text("h1") == page.text("#selected") == HOSTILE
    for part in ["#status", "#requirements", "#pattern", "#tolerance", "#reproduce"]:
        assert HOSTILE in page.text(part)
    assert page.browser.execute_script("return window.hit") is None
    assert (len(page.all("script")), page.all("img")) == (2, [])
    assert "5.5 λ" in page.text("#requirements")
    assert f"{HOSTILE} 5.5 λ" in page.text("#published")
    assert len(page.all("#layout .on")) == 12
    assert f"{100 * spread.overall_yield:.1f}%" in page.text("#tolerance")
    assert len(page.all("#histograms svg")) == 3


SPACES = {
    "spaced": bf.SpacedLinear(9, (0.3, 0.9), amplitude=(0, 1), steer_deg=25, element=Cosine(1.5)),
    "thinned": bf.ThinnedLinear(37, steer_deg=-15),
    "quantized": bf.QuantizedPhase(12, bits=3, steer_deg=10),
    "planar": bf.ThinnedPlanar((7, 5), steer_deg=[20, 40], element=Dipole("y", half_wave=True)),
    "two-port": bf.FreeWeights(layouts.rectangular((6, 5)), element="two-port"),
    "upright": bf.FreeWeights(layouts.rectangular((4, 3))[:, [0, 2, 1]]),
    "volume": bf.FreeWeights(np.random.default_rng(1).uniform(-1, 1, (9, 3))),
}


@pytest.mark.parametrize("kind", SPACES)
def test_the_browser_draws_the_pattern_of_the_core(visit, kind):
    result = random_result(SPACES[kind], 30)
    page, array = visit(result), result.design(17)
    peak = array.analyze()

    def field(directions):
        x, y, z = np.transpose(directions)
        angles = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
        top = np.linalg.norm(array.pattern(peak.peak_theta_deg, peak.peak_phi_deg))
        return np.linalg.norm(array.pattern(*angles).reshape(len(x), -1), axis=1) / top

    directions, levels = page.compute(
        17,
        "((cut, {angles, powers} = antenna.wholeCut(cut)) => "
        "[angles.map((a) => onCut(cut, a)), powers.map((p) => antenna.level(p))])"
        "(data.view.cuts[0])",
    )
    np.testing.assert_allclose(10 ** (np.array(levels) / 20), field(directions), atol=2e-3)
    if not array.is_linear:
        direction, level = page.compute(
            17,
            "(({axis, powers}) => [antenna.above(axis[70], axis[150], 1), "
            "antenna.level(powers[150 * axis.length + 70])])(antenna.map(1))",
        )
        assert 10 ** (level / 20) == pytest.approx(field([direction])[0], abs=2e-3)
        assert page.all("#pattern image")
    on = result.design(result.index()).active
    assert page.text("#element-count").startswith(f"{on.sum()} ")


def test_a_front_too_large_to_embed_keeps_its_values(visit, tmp_path):
    result = random_result(bf.FreeWeights(layouts.linear(1000)), 400)
    page = visit(result, index=0)
    assert (tmp_path / "report.html").stat().st_size < 4e6
    absent = page.compute(0, "data.groups[0].rows.findIndex((row, i) => row !== i)")
    page.all("#front")[0].send_keys("\ue014" * absent)
    assert "of the 400 designs" in page.text("#pattern")
    assert f"{result.F[absent, 1]:.2f} dB".replace("-", "−") in page.text("#requirements")


def test_a_problem_without_antennas(visit):
    def objectives(X):
        return np.column_stack([X[:, 0], np.where(X[:, 0] > 0, 10 ** -X[:, 0], np.inf), -X[:, 0]])

    page = visit(result_of(bf.Problem(objectives, [0], [9], 3), np.arange(10)[:, None]), index=5)
    assert "f2 minimize 1e−5" in page.text("#requirements")
    page.click_design(0)
    assert "f2 minimize ∞" in page.text("#requirements")
    assert len(page.all("#axes select")) == 3
    assert not page.all("#pattern-section")[0].is_displayed()


@pytest.mark.parametrize("sites", [bf.layouts.linear(12), bf.layouts.rectangular((6, 5))], ids=len)
def test_the_controls_steer_the_beam_and_change_the_frequency(visit, sites):
    conditions = bf.Conditions(40, [0.8, 1.2], "phase")
    problem = bf.Synthesis(bf.Thinned(sites, 10), bf.PeakSidelobe(), conditions=conditions)
    result = result_of(problem, np.random.default_rng(1).random((1, len(sites))))
    page = visit(result)
    assert "peak-sidelobe" in page.text("#worst")
    assert len(page.all("#sweeps svg")) == 3
    before = page.all("#steered")[0].get_attribute("innerHTML")
    for slider in ("#theta", "#frequency"):
        page.all(slider)[0].send_keys("\ue010")  # the End key
    page.browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
    assert page.all("#steered")[0].get_attribute("innerHTML") != before
    steered = conditions.apply(result.design(0), 40, 1.2)
    drawn = page.browser.execute_script("return report.conditions.antenna.power([0.6, 0, 0.8])")
    assert drawn == pytest.approx(abs(steered.pattern(np.degrees(np.arcsin(0.6)))) ** 2, rel=1e-4)
