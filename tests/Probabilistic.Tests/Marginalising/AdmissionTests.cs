using MathNet.Numerics;

namespace Probabilistic.Tests;

/// <summary>Distributions that share a name with one that can be integrated out, and are something else.</summary>
public class AdmissionTests
{
    [Theory, InlineData(0, 6), InlineData(1, 2), InlineData(2, 3), InlineData(3, 1)]
    public void A_count_of_any_dirichlet_share_is_beta_binomial(int share, double concentration)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Dirichlet(6, 2, 3, 1), out var p);
            yield return Observe(Binomial(20, p[share]), 3, name: "count");
        }

        var exact =
            SpecialFunctions.BinomialLn(20, 3)
            + SpecialFunctions.BetaLn(concentration + 3, 29 - concentration)
            - SpecialFunctions.BetaLn(concentration, 12 - concentration);
        AssertLikelihood(exact, Model());
    }

    [Fact]
    public void The_first_of_two_shares_is_integrated_out()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Dirichlet(2, 8), out var p);
            yield return Observe(Binomial(20, p[0]), 3, name: "count");
        }

        var exact = SpecialFunctions.BinomialLn(20, 3) + SpecialFunctions.BetaLn(5, 25) - SpecialFunctions.BetaLn(2, 8);
        var filter = new ParticleFilter
        {
            Particles = 2,
            Marginalise = true,
            Seed = 1,
        };
        Assert.Equal(exact, filter.Run(Model()).LogLikelihood, 1e-9);
    }

    [Fact]
    public void A_users_class_is_not_taken_for_its_namesake()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(new Own.Bernoulli(), out var sign);
            yield return Observe(Normal(sign, 1), -1.0, name: "y");
        }

        AssertLikelihood(Math.Log(0.5 * (1 + Math.Exp(-2)) / Math.Sqrt(Math.Tau)), Model());
        Assert.Throws<ModelException>(() => new ForwardBackward().Run(Model()));
    }

    private static void AssertLikelihood(double exact, IEnumerable<Checkpoint> model)
    {
        var likelihood = new ParticleFilter
        {
            Particles = 500,
            Marginalise = true,
            Seed = 1,
        }.Likelihood(model);
        MonteCarlo.AssertMean(1, Enumerable.Range(0, 200).Select(_ => Math.Exp(likelihood.LogAt() - exact)));
    }

    private static class Own
    {
        /// <summary>−1 or 1.</summary>
        public sealed class Bernoulli : Distribution
        {
            public override bool IsDiscrete => true;

            public override Real LogDensity(Real value) => If(Abs(value) == 1, Math.Log(0.5), double.NegativeInfinity);

            public override Real Draw(Noise noise) => If(noise.Uniform() < 0.5, -1, 1);
        }
    }
}
