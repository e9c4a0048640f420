namespace Probabilistic.Tests.Programs;

/// <summary>Every exact route through a linear-Gaussian model gives the figures of a textbook filter.</summary>
public class LinearProgramTests : ProgramTests
{
    // The library's covariance form may lose seven of its sixteen digits in a step, and a record has thousands.
    private const double Share = 1e-6;

    // A stable method may be this many times further out than one rounding of what it is given would put it.
    private const double Roundings = 1000;
    private const int Trials = 5;

    // Where the library falls back on differences, it divides the likelihood's rounding by this.
    private const double DifferenceStep = 1e-5;

    [Fact]
    public void Every_exact_route_agrees_with_the_textbook() =>
        ForSeeds(80, rare: [600, 706, 736, 803, 2995], LinearWriter.FromSeed, (program, findings) =>
        {
            var exact = Figures(program, rounding: null);
            List<Dictionary<string, Figure>> rounded = [Figures(program, rounding: 0)];
            double Conditioning(string name) => rounded.Max(other => Math.Abs(other[name].Value - exact[name].Value));
            void Compare(string name, double found, bool isDifferenced = false)
            {
                double Moves() =>
                    Conditioning(name) + (isDifferenced ? Conditioning("log-likelihood") / DifferenceStep : 0);
                double Tolerance() => Share * exact[name].Scale + Roundings * Moves();

                // One rounding may happen to move a figure little. More can only raise the tolerance, so most are spared.
                while (Math.Abs(found - exact[name].Value) > Tolerance() && rounded.Count < Trials)
                    rounded.Add(Figures(program, rounding: rounded.Count));
                findings.Compare(name, exact[name].Value, found, Tolerance());
            }

            void CompareStates(FilterResult result, Func<string, bool> isGivenAll)
            {
                Compare("log-likelihood", result.LogLikelihood);
                foreach (var (name, state) in result.States.Where(state => exact.ContainsKey(state.Key)))
                    if (isGivenAll(name))
                    {
                        Compare(name, state.Mean[0]);
                        Compare($"sd of {name}", state.Sd[0]);
                    }
            }

            // The rounding of the model itself then changes the answer, so there is none to compare with.
            if (!(Roundings * Conditioning("log-likelihood") < 1))
                return;
            var filter = new KalmanFilter();
            findings.Try("Filter", () => CompareStates(filter.Run(program.Fixed), name => name != "middle"));
            findings.Try("Smoother", () => CompareStates(filter.Smooth(program.Fixed), _ => true));
            findings.Try("Compiled pass", () =>
            {
                var estimator = new KalmanEstimator(new ModelEngine(filter.Begin(program.Model, default).Model));
                Compare("log-likelihood", estimator.LogAt([1], new RunNoise(default)));
                var gradient = estimator.GradientAt([1])?.Gradient[0] ?? double.NaN;
                Compare("gradient", gradient, estimator.Differenced > 0);
            });
            if (program.Size * program.Rows.Length > 300)
                return;
            foreach (var variant in new[] { KalmanVariant.Extended, KalmanVariant.Unscented })
                findings.Try($"{variant}", () =>
                    Compare("log-likelihood", (filter with { Variant = variant }).Run(program.Fixed).LogLikelihood)
                );
            findings.Try("Stream", () =>
            {
                var live = new LiveFilter<(double[], double[])>(rows => program.On(rows).Fix(("theta", 1)), filter);
                Compare("log-likelihood", program.Rows.Select(live.Update).ToArray()[^1].LogLikelihood);
            });
            findings.Try("Marginalised", () =>
            {
                var particles = new ParticleFilter
                {
                    Marginalise = true,
                    Particles = 2,
                    Threads = 1,
                    Seed = 1,
                };
                Compare("log-likelihood", particles.Likelihood(program.Model).LogAt(("theta", 1)));
            });
        });

    private static Dictionary<string, Figure> Figures(LinearProgram program, int? rounding)
    {
        const double Step = 1e-8;
        TextbookFilter At(double change) =>
            new(program, (Wide)1 + change, rounding is { } seed ? new Random(seed) : null);
        var filter = At(0);
        var gradient = At(Step).Above(At(-Step)) / (2 * Step);
        Dictionary<string, Figure> figures = new()
        {
            ["log-likelihood"] = new(filter.LogLikelihood, Math.Sqrt(program.Rows.Length)),
            ["gradient"] = new(gradient, program.Rows.Length + Math.Abs(gradient)),
        };
        foreach (var (name, mean, sd) in filter.States)
        {
            figures[name] = new(mean, sd + 1e-7 * Math.Abs(mean));
            figures[$"sd of {name}"] = new(sd, sd + 1e-7 * Math.Abs(mean));
        }

        return figures;
    }

    private sealed record Figure(double Value, double Scale);
}
