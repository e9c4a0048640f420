using Xunit.Sdk;

namespace Probabilistic.Tests;

/// <summary>The checks have teeth: samplers with known faults fail them.</summary>
public unsafe class WrongVariantTests
{
    internal const int Chains = 4000,
        Sweeps = 20;
    private const int Particles = 3;

    private static readonly HiddenChain Chain = HiddenChain.Sticky;

    public enum Fault
    {
        None,
        ChildrenReplayTheReference,
        ReferenceIsOverwritten,
    }

    [Fact]
    public void Redrawing_ancestors_on_steps_that_skip_resampling_is_caught()
    {
        var selection = new RedrawsWithoutResampling();
        AssertCaught(SweepWith(selection, selection.Restore));
    }

    [Fact]
    public void Pinning_the_reference_after_plain_systematic_resampling_is_caught() =>
        AssertCaught(SweepWith(new PinsAfterwards()));

    [Theory]
    [InlineData(Fault.ChildrenReplayTheReference)]
    [InlineData(Fault.ReferenceIsOverwritten)]
    public void Mishandling_the_reference_is_caught(Fault fault) => AssertCaught(SweepByHand(fault));

    [Fact]
    public void The_same_samplers_pass_without_their_faults()
    {
        Exactness.AssertInvariant(
            SweepWith(new ConditionalSelection(Particles, 0.5) { IsMultinomial = true, RedrawsAt = _ => true }),
            Chain,
            1,
            Chains,
            Sweeps
        );
        Exactness.AssertInvariant(SweepByHand(Fault.None), Chain, 1, Chains, Sweeps);
    }

    [Fact]
    public void A_sampler_that_never_moves_is_caught() =>
        Assert.Contains(
            "moved the path",
            Assert.Throws<TrueException>(() => Exactness.AssertInvariant(path => path, Chain, 1)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_filter_that_resamples_with_a_fixed_offset_is_caught() => AssertBiased(new FixedOffset());

    [Fact]
    public void A_filter_that_forgets_its_weights_when_it_skips_resampling_is_caught() =>
        AssertBiased(new ForgetsWeights());

    private static void AssertCaught(Func<Trajectory, Trajectory> sweep) =>
        Assert.StartsWith(
            "Not invariant",
            Assert.Throws<TrueException>(() => Exactness.AssertInvariant(sweep, Chain, 1, Chains, Sweeps)).Message,
            StringComparison.Ordinal
        );

    private static void AssertBiased(Selection selection)
    {
        var (smc, random) = (NewSmc(), new RandomSequence(RandomStream.FromSeed(1)));
        Assert.Throws<TrueException>(() =>
            Exactness.AssertUnbiased(
                () => smc.Run([], new RunNoise(random.Stream()), selection),
                Chain.LogLikelihood,
                runs: 10_000
            )
        );
    }

    private static Smc NewSmc() =>
        new(
            new ModelEngine(new ConditionalSmc().Begin(Chain.Model, default).Model),
            new PopulationSettings(Particles) { Memory = Memory.Paths }
        );

    private static Func<Trajectory, Trajectory> SweepWith(Selection selection, Action<Population>? afterStep = null)
    {
        var (smc, random) = (NewSmc(), new RandomSequence(RandomStream.FromSeed(1)));
        return reference =>
        {
            var noise = new RunNoise(random.Stream());
            smc.Run([], noise, selection, reference, afterStep: afterStep);
            return smc.Population.Assemble(smc.DrawLineage(noise));
        };
    }

    /// <summary>Plain conditional SMC with multinomial resampling, and the reference in slot 0.</summary>
    private static Func<Trajectory, Trajectory> SweepByHand(Fault fault)
    {
        var random = new Random(2);
        int Pick(double[] weights)
        {
            var left = random.NextDouble() * weights.Sum();
            return Array.FindIndex(weights, weight => (left -= weight) < 0);
        }

        double[][] buffers = [.. Enumerable.Range(0, Particles).Select(_ => new double[Chain.Steps])];
        var chosen = 0;
        return path =>
        {
            // The faulty sampler keeps the reference where the last sweep left it, in a row that this one writes to.
            var reference = fault == Fault.ReferenceIsOverwritten ? buffers[chosen] : new double[Chain.Steps];
            path["x"].CopyTo(reference, 0);
            var (weights, follows) = (new double[Particles], new bool[Particles]);
            for (var t = 0; t < Chain.Steps; t++)
            {
                int[] parents =
                [
                    .. Enumerable.Range(0, Particles).Select(slot => t == 0 || slot == 0 ? slot : Pick(weights)),
                ];
                double[][] pasts = [.. parents.Select(parent => buffers[parent][..t])];
                follows =
                [
                    .. parents.Select(
                        (parent, slot) => slot == 0 || (fault == Fault.ChildrenReplayTheReference && follows[parent])
                    ),
                ];
                for (var slot = Particles - 1; slot >= 0; slot--)
                {
                    pasts[slot].CopyTo(buffers[slot], 0);
                    buffers[slot][t] =
                        follows[slot] ? reference[t]
                        : random.NextDouble() < Chain.Move(t, t == 0 ? 0 : (int)pasts[slot][^1], 1) ? 1
                        : 0;
                    weights[slot] = Chain.Report(t, (int)buffers[slot][t]);
                }
            }

            return new Trajectory(("x", buffers[chosen = Pick(weights)]));
        };
    }

    private sealed class RedrawsWithoutResampling : Selection
    {
        private readonly ConditionalSelection sound = new(Particles, 0.5)
        {
            IsMultinomial = true,
            RedrawsAt = _ => true,
        };
        private readonly ParentSampler parents = new(Particles);
        private readonly double[] carried = new double[Particles];

        public override bool Choose(Population population, RunNoise noise, int* ancestors)
        {
            if (sound.Choose(population, noise, ancestors))
                return true;
            for (var slot = 0; slot < Particles; slot++)
                ancestors[slot] = slot;
            ancestors[0] = parents.ForReference(population, noise.Choices(population.Step).Uniform(0));
            population.Weights.LogSpan.CopyTo(carried);
            return true;
        }

        /// <summary>
        /// Moving the reference takes a resampling in name, which evens the weights, so they are put back after the
        /// step.
        /// </summary>
        public void Restore(Population population)
        {
            for (var slot = 0; slot < Particles; slot++)
                population.Weights.Log[slot] += carried[slot];
            population.Weights.Normalise();
            Array.Clear(carried);
        }
    }

    private sealed class PinsAfterwards : Selection
    {
        public override bool Choose(Population population, RunNoise noise, int* ancestors)
        {
            SystematicResampler.Resample(population.Weights, noise.Offset(population.Step), ancestors);
            ancestors[0] = 0;
            return true;
        }
    }

    private sealed class FixedOffset : Selection
    {
        public override bool Choose(Population population, RunNoise noise, int* ancestors)
        {
            SystematicResampler.Resample(population.Weights, 0.5, ancestors);
            return true;
        }
    }

    private sealed class ForgetsWeights : Selection
    {
        private readonly FilterSelection sound = new(Particles, Resampling.Systematic, 0.5);

        public override bool Choose(Population population, RunNoise noise, int* ancestors)
        {
            if (sound.Choose(population, noise, ancestors))
                return true;
            for (var slot = 0; slot < Particles; slot++)
                ancestors[slot] = slot;
            return true;
        }
    }
}
