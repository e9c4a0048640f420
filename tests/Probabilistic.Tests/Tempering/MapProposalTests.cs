namespace Probabilistic.Tests;

/// <summary>A map's moves keep a target that the map fits badly, and only because of their corrections.</summary>
public class MapProposalTests
{
    private const int Moves = 60_000;

    public enum Omission
    {
        None,
        MapDensity,
        ChoiceOfKind,
    }

    [Theory, InlineData(Omission.None), InlineData(Omission.MapDensity), InlineData(Omission.ChoiceOfKind)]
    public void A_standard_normal_is_kept_unless_a_correction_is_left_out(Omission omission)
    {
        var proposal = MapProposal.From(Fitted()) with { GapLogWeight = 2 };
        double Weight(double[] point) =>
            -(point[0] * point[0] + point[1] * point[1]) / 2 - proposal.Density.LogDensity(point);
        double Judged(double[] point) =>
            Weight(point) + (omission == Omission.MapDensity ? proposal.Density.LogDensity(point) : 0);
        var random = new RandomSequence(RandomStream.FromSeed(2));

        // From exact draws, a move must leave the mean of any figure as it is. This one tells the map's gaps.
        double Change()
        {
            double[] from = [random.Normal(), random.Normal()];
            var (to, kind) = proposal.Propose(from, Judged(from), random);
            var ofKind = omission == Omission.ChoiceOfKind ? 0 : proposal.LogRatio(kind, Judged(from), Judged(to));
            var chance = Math.Exp(Judged(to) - Judged(from) + ofKind);
            return random.Uniform() < chance ? Math.Tanh(Weight(to) - 2) - Math.Tanh(Weight(from) - 2) : 0;
        }

        var (mean, error) = MonteCarlo.Mean(Enumerable.Range(0, Moves).Select(_ => Change()));
        Assert.Equal(omission == Omission.None, Math.Abs(mean) < MonteCarlo.Errors * error);
    }

    [Fact]
    public void A_mixtures_density_is_that_of_its_draws()
    {
        var mixture = Fitted();
        var random = new RandomSequence(RandomStream.FromSeed(3));
        double Weight(double[] point) =>
            !point.All(double.IsFinite)
                ? 0
                : Integrals.Normal(point[0], 0.5, 0.3)
                    * Integrals.Normal(point[1], 0.5, 0.3)
                    / Math.Exp(mixture.LogDensity(point));
        MonteCarlo.AssertMean(1, Enumerable.Range(0, 40_000).Select(_ => Weight(mixture.Draw([0, 0], random))));
    }

    [Fact]
    public void The_map_of_a_normal_distribution_has_its_mean_and_its_correlation()
    {
        var map = TriangularMap.Of(
            new NormalFit(
                [1, -2],
                [
                    [2],
                    [3, -0.5],
                ]
            )
        );
        var random = new RandomSequence(RandomStream.FromSeed(4));
        double[][] draws = [.. Enumerable.Range(0, 20_000).Select(_ => map.Draw([0, 0], random))];
        var widening = (map.Freedom - 1) / (map.Freedom - 2);

        MonteCarlo.AssertMean(-2, draws.Select(draw => draw[1]));
        MonteCarlo.AssertMean(6 * widening, draws.Select(draw => (draw[0] - 1) * (draw[1] + 2)));
        MonteCarlo.AssertMean(9.25 * widening, draws.Select(draw => (draw[1] + 2) * (draw[1] + 2)));
    }

    [Theory, InlineData(-3), InlineData(-0.4), InlineData(0), InlineData(2.5)]
    public void An_axis_is_inverted_and_knows_its_slope(double free)
    {
        foreach (var link in Enum.GetValues<Link>())
        {
            var axis = new MapAxis(0, link, Center: 0.3, Scale: 2, LowerTail: 0.7, UpperTail: 0.1);
            Assert.Equal(free, axis.FromStandard(axis.ToStandard(free)), 1e-10);
            var slope = (axis.ToStandard(free + 1e-6) - axis.ToStandard(free - 1e-6)) / 2e-6;
            Assert.Equal(Math.Log(slope * axis.Scale), axis.LogSlope(free, axis.ToStandard(free)), 1e-6);
        }
    }

    /// <summary>To a skewed, bent cloud.</summary>
    private static MapMixture Fitted()
    {
        var random = new RandomSequence(RandomStream.FromSeed(1));
        double[] Draw()
        {
            var first = -Math.Log(random.Uniform()) - 0.7;
            return [first, 0.3 + 0.3 * first * first + 0.6 * random.Normal()];
        }

        var sample = WeightedSample.Of([.. Enumerable.Range(0, 600).Select(_ => Draw())]);
        return MapFitting.Fit(sample, [new(0, 1), new(0, double.PositiveInfinity)], modes: [], threads: 1);
    }
}
