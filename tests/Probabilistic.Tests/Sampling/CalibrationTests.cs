using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

/// <summary>
/// Simulation-based calibration: a parameter drawn from its prior has a uniform rank in the posterior of the data that
/// it makes.
/// </summary>
public class CalibrationTests
{
    private const int Replicates = 100,
        Draws = 9,
        Steps = 4;

    // The chi-square distribution's point for 1 in 10,000, with one degree of freedom for each draw.
    private const double Critical = 33.72;

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void RanksAreUniform(Method method, Execution execution) =>
        Assert.All(Misfits(method, execution, cancelsJacobian: false), misfit => Assert.InRange(misfit, 0, Critical));

    [Theory, InlineData(Method.Pmmh), InlineData(Method.Gibbs)]
    public void RanksAreNotUniformWithoutTheJacobian(Method method) =>
        Assert.InRange(Misfits(method, Execution.Columns, cancelsJacobian: true)[1], Critical, double.MaxValue);

    private static double[] Misfits(Method method, Execution execution, bool cancelsJacobian)
    {
        string[] names = ["gain", "sd"];
        var sampler = Sampler(method, execution, particles: 8) with
        {
            Chains = 1,
            Iterations = Draws,
            Thin = method == Method.Gibbs ? 5 : 15,
            WarmUp = method == Method.Gibbs ? 10 : 80,
            PathMemory = 0,
        };
        int[][] ranks =
        [
            .. Enumerable
                .Range(0, Replicates)
                .Select(seed =>
                {
                    var truth = Swing(new double[Steps], cancelsJacobian: false).Simulate(seed);
                    var posterior = (sampler with { Seed = Replicates + seed }).Run(Swing(truth["y"], cancelsJacobian));
                    return names
                        .Select(name => posterior.Parameters[name].Draws.Count(draw => draw < truth[name][0]))
                        .ToArray();
                }),
        ];
        const double Expected = Replicates / (Draws + 1.0);
        return
        [
            .. names.Select(
                (_, column) =>
                    Enumerable
                        .Range(0, Draws + 1)
                        .Sum(rank => Math.Pow(ranks.Count(row => row[column] == rank) - Expected, 2) / Expected)
            ),
        ];
    }

    private static IEnumerable<Checkpoint> Swing(double[] y, bool cancelsJacobian)
    {
        yield return Parameter(Uniform(0, 2), out var gain);
        yield return Parameter(LogNormal(-1, 1), out var sd);
        if (cancelsJacobian)
            yield return Factor(-Log(sd));
        Real x = 1;
        foreach (var measured in y)
        {
            yield return Sample(Normal(gain * Sin(x), sd), out x);
            yield return Observe(StudentT(5, 2 * Tanh(x), 1), measured, name: "y");
        }
    }
}
