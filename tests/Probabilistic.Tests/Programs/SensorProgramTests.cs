namespace Probabilistic.Tests.Programs;

/// <summary>Densities, tails and draws of any chain of forms are those of the definitions, in any frame.</summary>
public class SensorProgramTests : ProgramTests
{
    // The definitions are not in logs, so they lose their digits below this.
    private const double Least = 1e-200;

    private static readonly double[] Whole = [.. Enumerable.Range(-4, 13).Select(value => (double)value)];
    private static readonly double[] Fractions = [-2.7, 0.3, 1.3, 3.7, 5.3];

    [Fact]
    public void Densities_and_tails_are_those_of_the_definitions() =>
        ForSeeds(300, rare: [362], SensorProgram.FromSeed, (program, findings) =>
        {
            var (law, distribution) = (program.Law, program.In(false));
            void Compare(string figure, double value, double exact, Func<Real, Real> logOf)
            {
                var (log, found) = (Math.Log(exact), logOf(program.Reading(value)).Value);
                if (exact > Least)
                    findings.Compare($"{figure}({value})", log, found, Tolerance(program, log));
            }

            foreach (var value in Whole.Where(value => law.Atom(0, value) > 0).Concat(Fractions))
            {
                var height = Whole.Contains(value) ? law.Atom(0, value) : law.Density(0, value) / program.Unit;
                Compare("LogDensity", value, height, distribution.LogDensity);
                Compare("LogCdf", value, law.Within(0, double.NegativeInfinity, value), distribution.LogCdf);
                Compare("LogSurvival", value, law.Between(0, value, double.PositiveInfinity), distribution.LogSurvival);
            }
        });

    /// <summary>Where a reading has a chance under one regime, a density under the other counts for nothing.</summary>
    [Fact]
    public void Readings_tell_the_regimes_apart_on_every_executor() =>
        ForSeeds(60, rare: [100, 154, 253, 2411], SensorProgram.FromSeed, (program, findings) =>
        {
            var law = program.Law;
            double[] Weights(double value) =>
                law.Atom(0, value) + law.Atom(1, value) > 0
                    ? [law.Atom(0, value), law.Atom(1, value)]
                    : [law.Density(0, value) / program.Unit, law.Density(1, value) / program.Unit];
            double[] values =
            [
                .. Whole
                    .Where(value => law.Atom(0, value) + law.Atom(1, value) > Least)
                    .Concat(Fractions.Where(value => Weights(value).Sum() > Least)),
            ];
            var model = program.Read(values);
            var exact = values.Sum(value => Math.Log(OverRegimes(regime => Weights(value)[regime])));
            var tolerance = values.Length * Tolerance(program, exact / values.Length);
            var refusal = Record.Exception(() => new ParticleFilter { Particles = 2 }.Likelihood(model));
            if (program.MayBeRefused && refusal is ModelException { IsRefusal: true })
                return;
            findings.Try("Forward-backward", () =>
                findings.Compare("log-likelihood", exact, new ForwardBackward().Run(model).LogLikelihood, tolerance)
            );
            findings.Try("Columns against coroutines", () =>
            {
                var filter = new ParticleFilter
                {
                    Particles = 60,
                    Threads = 1,
                    Seed = 1,
                };
                double On(Execution execution) => (filter with { Execution = execution }).Likelihood(model).LogAt();
                findings.Compare("log-likelihood", On(Execution.Coroutines), On(Execution.Columns), tolerance);
            });
        });

    [Fact]
    public void Draws_have_the_chances_of_the_definitions() =>
        ForSeeds(30, SensorProgram.FromSeed, (program, findings) =>
        {
            const int Draws = 300;
            foreach (var execution in new[] { Execution.Columns, Execution.Coroutines })
                findings.Try($"{execution}", () =>
                {
                    var filter = new ParticleFilter
                    {
                        Particles = Draws,
                        Execution = execution,
                        Threads = 1,
                        Seed = 1,
                    };
                    foreach (
                        var (value, share) in Fractions.Zip(filter.Run(program.Draw(Fractions)).States["below"].Mean)
                    )
                    {
                        // By Bernstein's inequality a right share strays so far with a chance under 2 exp(−16).
                        var chance = OverRegimes(regime => program.Law.Between(regime, double.NegativeInfinity, value));
                        var tolerance = Math.Sqrt(32 * Math.Abs(chance * (1 - chance)) / Draws) + 32.0 / 3 / Draws;
                        findings.Compare($"The share below {value}", chance, share, tolerance);
                    }
                });
        });

    private static double OverRegimes(Func<int, double> figure) =>
        (1 - SensorProgram.ChanceOfSecond) * figure(0) + SensorProgram.ChanceOfSecond * figure(1);

    /// <summary>
    /// The integrals are good to eight digits. An offset rounds each place, and no log here changes by over 100 times
    /// its own size in one unit.
    /// </summary>
    private static double Tolerance(SensorProgram program, double log) =>
        (1 + Math.Abs(log)) * (1e-7 + 100 * Math.ScaleB(Math.Abs(program.Offset), -53) / program.Unit);
}
