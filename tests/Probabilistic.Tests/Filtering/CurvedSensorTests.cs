using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests;

/// <summary>Guides and twists under precise sensors that bend, or that read two states alike.</summary>
public class CurvedSensorTests
{
    private const double Persistence = 0.9;
    private const double StateSd = 0.5;

    private static readonly Dictionary<string, (Func<Real, Real> Mean, double Sd)> Sensors = new()
    {
        ["size"] = (x => Abs(x), 0.1),
        ["precise size"] = (x => Abs(x - 0.4), 0.02),
        ["size by a choice"] = (x => If(x > 0, x, -2 * x), 0.1),
        ["square"] = (x => x * x, 0.1),
        ["range"] = (x => Sqrt(x * x + 1), 0.02),
        ["logistic"] = (x => 1 / (1 + Exp(-2 * x)), 0.01),
    };

    public static TheoryData<string> Names => [.. Sensors.Keys];

    /// <summary>An estimate that has lost a mode is unbiased only through its rare runs, so each run is checked too.</summary>
    [Theory, MemberData(nameof(Names))]
    public void The_likelihood_counts_every_mode(string name)
    {
        var (mean, sd) = Sensors[name];
        double[] record = [.. Model(Missing(30), mean, sd).Simulate(seed: 2)["y"]];
        var exact = ByQuadrature(record, mean, sd);
        foreach (var proposal in new[] { Proposal.Guided, Proposal.Twisted })
        {
            var likelihood = new ParticleFilter { Proposal = proposal, Seed = 1 }.Likelihood(Model(record, mean, sd));
            double[] gaps = [.. Enumerable.Range(0, 16).Select(_ => likelihood.LogAt() - exact)];
            MonteCarlo.AssertMean(1, gaps.Select(Math.Exp));
            Assert.All(gaps, gap => Assert.InRange(gap, -0.7, 0.7));
        }
    }

    [Fact]
    public void A_fold_that_is_out_of_reach_leaves_the_twist()
    {
        static IEnumerable<Checkpoint> Far(double[] record) => Model(record, x => (x + 20) * (x + 20), 30);
        var model = Far([.. Far(Missing(30)).Simulate(seed: 2)["y"]]);
        double Spread(Proposal proposal)
        {
            var likelihood = new ParticleFilter { Proposal = proposal, Seed = 1 }.Likelihood(model);
            return Statistics.Sd([.. Enumerable.Range(0, 16).Select(_ => likelihood.LogAt())]);
        }

        Assert.InRange(Spread(Proposal.Twisted), 0, Spread(Proposal.Guided) / 2);
    }

    private static IEnumerable<Checkpoint> Model(double[] record, Func<Real, Real> mean, double sd)
    {
        yield return Sample(Normal(0.3, 1), out var x);
        foreach (var y in record)
        {
            yield return Sample(Normal(Persistence * x, StateSd), out x);
            yield return Observe(Normal(mean(x), sd), y);
        }
    }

    private static double ByQuadrature(double[] record, Func<Real, Real> mean, double sd)
    {
        const double Width = 0.005;
        double[] grid = [.. Enumerable.Range(-1200, 2401).Select(place => Width * place)];
        (double State, double Mass)[] cells = [.. grid.Select(x => (x, Width * Gaussian.PDF(0.3, 1, x)))];
        foreach (var y in record)
        {
            var parents = cells;
            cells =
            [
                .. from x in grid
                let fit = Gaussian.PDF(mean(x).Value, sd, y)
                where fit > 1e-12
                let prior = parents.Sum(parent => parent.Mass * Gaussian.PDF(Persistence * parent.State, StateSd, x))
                select (x, Width * fit * prior),
            ];
        }

        return Math.Log(cells.Sum(cell => cell.Mass));
    }
}
