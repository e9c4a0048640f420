using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Examples;

namespace Probabilistic.Tests;

public sealed class SelectTermsTests : FolderTest
{
    [Theory]
    [InlineData(12, 1)]
    [InlineData(12, 2)]
    [InlineData(14, 3)]
    public void The_probabilities_match_the_enumeration_of_all_subsets(int terms, int seed)
    {
        var (inputs, readings) = Record(terms, [1, -0.5, 0.3], seed);
        var selection = Regression(inputs, readings, _ => Normal(0, 1), noise: 1).SelectTerms(["beta"], seed);
        double[] logs =
        [
            .. Enumerable.Range(0, 1 << terms).Select(bits => LogEvidence(inputs, readings, bits, noise: 1)),
        ];

        // Beyond 12 terms a few hundredths of the mass are sampled, by 2,000 sweeps.
        AssertProbabilities(logs, selection, tolerance: terms > 12 ? 0.02 : 1e-4);
        Assert.Equal(logs.Max(), selection.Structures[0].LogEvidence, 1e-4);
    }

    [Fact]
    public void An_unknown_noise_is_integrated_out()
    {
        var (inputs, readings) = Record(8, [1, -0.5, 0.3], seed: 4);
        var selection = Regression(inputs, readings, _ => Normal(0, 1)).SelectTerms(["beta"], seed: 1);
        double Integrated(int bits) =>
            Math.Log(
                LaplaceTests
                    .Even(0.3, 4)
                    .Sum(sd =>
                        Math.Exp(LogEvidence(inputs, readings, bits, sd) + HalfNormal(2).LogDensity(sd).Value + 100)
                    )
            );

        // Laplace's method errs by about a parameter's share of the 60 readings.
        AssertProbabilities([.. Enumerable.Range(0, 1 << 8).Select(Integrated)], selection, tolerance: 0.02);
    }

    [Theory]
    [InlineData("half")]
    [InlineData("kink")]
    [InlineData("spike")]
    [InlineData("box")]
    public void A_prior_that_is_not_normal_matches_quadrature(string kind)
    {
        var prior = kind switch
        {
            "half" => HalfNormal(1),
            "kink" => Laplace(0, 0.2),
            "spike" => Mixture((0.5, Normal(0, 0.02)), (0.5, Normal(0, 1))),
            _ => Uniform(-0.2, 3),
        };
        foreach (var slope in new[] { -0.6, 0, 0.3, 0.8 })
        {
            var (inputs, readings) = Record(1, [slope], seed: 5);
            double LogRatio(double beta) =>
                -0.5 * (Math.Pow((readings - beta * inputs.Column(0)).L2Norm(), 2) - readings * readings);
            var odds = Enumerable
                .Range(-8000, 16000)
                .Select(place => (place + 0.5) / 2000)
                .Sum(beta => Math.Exp(LogRatio(beta) + prior.LogDensity(beta).Value) / 2000);
            var selection = Regression(inputs, readings, _ => prior, noise: 1).SelectTerms(["beta"], seed: 1);
            Assert.Equal(odds / (1 + odds), selection.Probabilities["beta[0]"], 0.01);
        }
    }

    [Fact]
    public void On_pure_noise_it_keeps_nothing()
    {
        bool KeepsNothing(int seed)
        {
            var (inputs, readings) = Record(12, [], seed);
            return Regression(inputs, readings, _ => Normal(0, 1)).SelectTerms(["beta"], seed).Kept.Count == 0;
        }

        Assert.InRange(Enumerable.Range(1, 20).Count(KeepsNothing), 19, 20);
    }

    [Fact]
    public void Units_and_threads_change_nothing()
    {
        var (inputs, readings) = Record(6, [1, 0, -0.6], seed: 6);
        static double Unit(int term) => Math.Pow(1000, term - 3);
        var scaled = inputs.MapIndexed((_, term, entry) => entry * Unit(term));
        var search = new TermSearch(["beta"]) { Seed = 1 };
        var plain = search.Run(Regression(inputs, readings, _ => Laplace(0, 1)));
        var other = search.Run(Regression(scaled, readings, term => Laplace(0, 1 / Unit(term))));

        Assert.Equal(["beta[0]", "beta[2]"], plain.Kept);
        Assert.Equal(plain.Kept, other.Kept);
        Assert.All(plain.Probabilities, term => Assert.Equal(term.Value, other.Probabilities[term.Key], 1e-3));
        Assert.Equal(
            plain.ToString(),
            (search with { Threads = 1 }).Run(Regression(inputs, readings, _ => Laplace(0, 1))).ToString()
        );
    }

    [Fact]
    public void Two_terms_that_are_alike_cannot_be_told_apart()
    {
        var (inputs, readings) = Record(3, [1], seed: 7);
        inputs.SetColumn(1, inputs.Column(0));
        var selection = Regression(inputs, readings, _ => Normal(0, 10)).SelectTerms(["beta"], seed: 1);
        Assert.Single(selection.Kept);
        Assert.Equal(selection.Probabilities["beta[0]"], selection.Probabilities["beta[1]"], 1e-3);
        Assert.Contains("cannot tell", Assert.Single(selection.Warnings));
    }

    [Fact]
    public void Priors_with_an_unknown_scale_are_sampled()
    {
        var (inputs, readings) = Record(2, [1], seed: 8);
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(LogNormal(0, 0.3), out var scale);
            yield return Call(Regression(inputs, readings, _ => Normal(0, scale), noise: 1));
        }

        double Integrated(int bits) =>
            Math.Log(
                LaplaceTests
                    .Even(0.1, 6)
                    .Sum(scale =>
                        Math.Exp(
                            LogEvidence(scale * inputs, readings, bits, 1)
                                + LogNormal(0, 0.3).LogDensity(scale).Value
                                + 100
                        )
                    )
            );
        var selection = Model().SelectTerms(["beta"], seed: 1);

        // Each sampled log evidence has an error of 0.03 or less.
        AssertProbabilities([.. Enumerable.Range(0, 4).Select(Integrated)], selection, tolerance: 0.03);
        Assert.Equal(["beta[0]"], selection.Kept);
    }

    [Fact]
    public void A_chaotic_equation_is_found_from_no_start_with_a_state_unseen()
    {
        double[][] readings =
        [
            .. LorenzModel.Record(300, 0.05, seed: 1).Select(seen => new[] { seen[0], double.NaN, seen[2] }),
        ];
        var model = LorenzModel.Candidates(readings, knowsY: true);
        var selection = model.SelectTerms(["dx/dt", "dz/dt"], seed: 1);

        Assert.Equal(["dx/dt[x]", "dx/dt[y]", "dz/dt[z]", "dz/dt[x*y]"], selection.Kept);
        Assert.Matches(@"^dz/dt = −2\.6\d* z \+ [01]\.\d+ x y$", selection.Equations[1].Text);
        Assert.Matches(@"^-2\.6\d* \* z \+ [01]\.\d+ \* x\*y$", selection.Equations[1].Code);
        Assert.Equal(
            -8.0 / 3,
            selection.Fit.Parameters["dz/dt[z]"].Value,
            4 * selection.Fit.Parameters["dz/dt[z]"].StandardError
        );
        Assert.Equal(
            selection.Fit.Parameters["dz/dt[z]"].Value,
            selection.Fit.Learned(model, "dz/dt").At(0, 5, 1).Value,
            1e-12
        );
    }

    [Fact]
    public void A_chaotic_map_with_very_little_noise_is_found()
    {
        static IEnumerable<Checkpoint> Map(double[] readings)
        {
            yield return Parameter(LearnedTerm.Polynomials(3, 5, "x"), out var next);
            yield return Sample(Normal(0.4, 0.1), out var x, name: "first");
            foreach (var reading in readings)
            {
                yield return Sample(Normal(next.At(x), 0.002), out x);
                yield return Observe(Normal(x, 0.02), reading);
            }
        }

        var readings = Map(Missing(150))
            .Fix(("next[1]", 0), ("next[x]", 3.8), ("next[x*x]", -3.8), ("next[x*x*x]", 0))
            .Simulate(seed: 1)["reading"];
        var selection = Map(readings).SelectTerms(["next"], seed: 1);
        Assert.Equal(["next[x]", "next[x*x]"], selection.Kept);

        // Readings of a state that spreads by 0.25 give the coefficient to about 0.005.
        Assert.Equal(3.8, selection.Fit.Parameters["next[x]"].Value, 0.02);
    }

    [Fact]
    public void A_fixed_coefficient_is_printed_and_a_candidate_that_is_not_finite_is_named()
    {
        static IEnumerable<Checkpoint> Curve(LearnedTerm library)
        {
            yield return Parameter(library, out var f);
            foreach (var x in LaplaceTests.Even(-2, 2))
                yield return Observe(Normal(f.At(x), 0.01), 2 * x - 0.5 * x * x, name: "y");
        }

        var library = LearnedTerm.Polynomials(3, 3, "x");
        Assert.Equal("f = 2 x − 0.5 x²", Curve(library).Fix(("f[x]", 2)).SelectTerms(["f"], seed: 1).Equations[0].Text);
        Assert.Contains(
            "f[Log(x)]",
            Assert
                .Throws<ModelException>(() => Curve(library.With("Log(x)", at => Log(at[0]))).SelectTerms(["f"]))
                .Message
        );
    }

    [Fact]
    public void Named_functions_are_selected_and_the_result_is_saved_and_predicts()
    {
        var library = LearnedTerm
            .Polynomials(1, 3, "x")
            .With("Sin(x)", at => Sin(at[0]))
            .With("1 - x*x", at => 1 - at[0] * at[0]);
        var (inputs, noise) = Record(1, [], seed: 9);
        IEnumerable<Checkpoint> Model(bool hasFuture)
        {
            yield return Parameter(library, out var curve);
            foreach (var (x, error) in inputs.Column(0).Zip(noise))
                yield return Observe(Normal(curve.At(x), 0.1), 2 * Math.Sin(x) - (1 - x * x) + 0.1 * error, name: "y");
            if (hasFuture)
                yield return Observe(Normal(curve.At(1), 0.1), double.NaN, name: "y");
        }

        var selection = Model(hasFuture: false).SelectTerms(["curve"], seed: 1);
        selection.Save(In("terms.json"));
        selection.SaveCsv(In("terms.csv"));
        selection.SaveReport(In("terms.html"));
        var loaded = TermSelection.Load(In("terms.json"));

        Assert.Matches(@"^[12]\.\d+ \* Sin\(x\) - [01]\.\d+ \* \(1 - x\*x\)$", selection.Equations[0].Code);
        Stored.AssertSame(selection, loaded);
        Assert.Equal(selection.Fit.Values, loaded.Fit.Values);
        Assert.Equal([0, 0, 1, 1], Dataset.Read(In("terms.csv"))["kept"]);
        Assert.Contains("curve[Sin(x)]", loaded.Plot().Svg);
        Assert.Equal(
            2 * Math.Sin(1),
            loaded.Fit.Forecast(Model(hasFuture: true), seed: 1).Observations["y"].Mean[^1],
            0.1
        );
    }

    [Fact]
    public void A_stream_that_holds_a_library_restores()
    {
        static IEnumerable<Checkpoint> Walk(IEnumerable<double> readings)
        {
            yield return Parameter(LearnedTerm.Polynomials(1, 1, "x").With("Sin(x)", at => Sin(at[0])), out var drift);
            Real x = 0;
            foreach (var reading in readings)
            {
                yield return Sample(Normal(drift.At(x), 1), out x);
                yield return Observe(Normal(x, 1), reading);
            }
        }

        static LiveFilter<double> Live() =>
            new(
                readings => Walk(readings).Fix(("drift[1]", 0), ("drift[x]", 0.5), ("drift[Sin(x)]", 1)),
                new ParticleFilter { Seed = 1 }
            );
        var (live, restored) = (Live(), Live());
        live.Update(1);
        live.Save(In("stream"));
        restored.Restore(In("stream"));
        Assert.Equal(live.Update(2).LogLikelihood, restored.Update(2).LogLikelihood);
    }

    [Fact]
    public void A_cancelled_search_gives_what_it_had_reached()
    {
        var (inputs, readings) = Record(12, [1], seed: 10);
        using var stop = new CancellationTokenSource();
        using var monitor = new RunMonitor { AfterIteration = stop.Cancel };
        var selection = Regression(inputs, readings, _ => Normal(0, 1)).SelectTerms(["beta"], 1, monitor, stop.Token);
        Assert.False(selection.IsComplete);
        Assert.Contains("cancelled", selection.Warnings[0]);
        Assert.Equal(13, selection.Fit.Values.Length);
    }

    [Fact]
    public void Names_that_cannot_be_selected_are_refused()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var flat, start: 0);
            yield return Parameter(LogNormal(0, 1), out var positive);
            yield return Parameter(Uniform(1, 2), out var large);
            yield return Sample(Normal(flat + positive + large, 1), out var drawn);
            yield return Observe(Normal(drawn, 1), 1);
        }

        Assert.Contains(
            "'drawn' is not a free parameter",
            Assert.Throws<ArgumentException>(() => Model().SelectTerms(["drawn"])).Message
        );
        Assert.Contains("at least one", Assert.Throws<ArgumentException>(() => Model().SelectTerms([])).Message);
        Assert.Contains("is flat", Assert.Throws<ModelException>(() => Model().SelectTerms(["flat"])).Message);
        Assert.All(["positive", "large"], name =>
            Assert.Contains("excludes zero", Assert.Throws<ModelException>(() => Model().SelectTerms([name])).Message)
        );
    }

    private static void AssertProbabilities(double[] logEvidences, TermSelection selection, double tolerance)
    {
        var top = logEvidences.Max();
        var weights = Array.ConvertAll(logEvidences, log => Math.Exp(log - top));
        foreach (var (term, probability) in selection.Probabilities.Values.Index())
            Assert.Equal(
                weights.Where((_, bits) => (bits >> term & 1) == 1).Sum() / weights.Sum(),
                probability,
                tolerance
            );
    }

    /// <summary>That of a regression whose coefficients are standard normal.</summary>
    private static double LogEvidence(Matrix<double> inputs, Vector<double> readings, int bits, double noise)
    {
        var design = inputs.MapIndexed((_, term, entry) => (bits >> term & 1) * entry / noise);
        var factor = (
            design.TransposeThisAndMultiply(design) + Matrix<double>.Build.DenseIdentity(design.ColumnCount)
        ).Cholesky();
        var projected = readings / noise * design;
        return -0.5
            * (
                readings.Count * Math.Log(Math.Tau * noise * noise)
                + factor.DeterminantLn
                + readings * readings / (noise * noise)
                - projected * factor.Solve(projected)
            );
    }

    /// <summary>The inputs share a common part, so that terms can stand in for each other.</summary>
    private static (Matrix<double> Inputs, Vector<double> Readings) Record(int terms, double[] truth, int seed)
    {
        const int Count = 60;

        var random = new RandomSequence(RandomStream.FromSeed(seed));
        var common = random.Normals(Count);
        var inputs = Matrix<double>
            .Build.Dense(Count, terms, random.Normals(Count * terms))
            .MapIndexed((row, _, entry) => entry + 0.7 * common[row]);
        return (
            inputs,
            inputs * CreateVector.Dense(terms, term => truth.ElementAtOrDefault(term))
                + CreateVector.Dense(random.Normals(Count))
        );
    }

    private static IEnumerable<Checkpoint> Regression(
        Matrix<double> inputs,
        Vector<double> readings,
        Func<int, Distribution> prior,
        double? noise = null
    )
    {
        var beta = new Real[inputs.ColumnCount];
        for (var term = 0; term < beta.Length; term++)
            yield return Parameter(prior(term), out beta[term], name: $"beta[{term}]");
        Real sd = noise ?? 0;
        if (noise is null)
            yield return Parameter(HalfNormal(2), out sd);
        foreach (var (row, reading) in readings.Index())
            yield return Observe(
                Normal(
                    beta.Select((weight, term) => weight * inputs[row, term]).Aggregate((sum, part) => sum + part),
                    sd
                ),
                reading
            );
    }
}
