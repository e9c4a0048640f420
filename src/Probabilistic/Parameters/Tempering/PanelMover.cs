using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Moves a panel's population block by block, with one map for the shared parameters and one for each record.
/// </summary>
internal sealed class PanelMover(PosteriorPlan plan, PanelDensity parts) : Mover
{
    public override WarmUpState Fit(WarmUpState state, WeightedSample sample)
    {
        MapProposal OfRecord(int index)
        {
            var indices = parts.Model.Records[index].Indices;
            return With(
                state.RecordProposals?[index],
                MapFitting.FitGiven(sample.Of(indices), BoundsOf(indices), parts.SharedPlaces[index])
            );
        }

        var bounds = BoundsOf(parts.Model.Shared.Indices);
        return state with
        {
            Proposal = With(
                state.Proposal,
                MapFitting.Fit(sample.Of(parts.Model.Shared.Indices), bounds, modes: [], plan.Threads)
            ),
            RecordProposals = plan.Map(parts.Count, OfRecord),
        };
    }

    public override WarmUpState Levelled(WarmUpState state, RandomStream random) =>
        state with
        {
            Proposal = KernelOf(state, random).Shared,
        };

    public override WarmUpState Move(WarmUpState state, int fewestSweeps, RandomStream random)
    {
        var particles = state.Population!.Resample(plan.PointsOf(state), random.Child(-1));
        var kernel = KernelOf(state, random.Child(-2));
        List<PanelSweep> made = [];
        var sweeps = 0;
        double decorrelation;
        do
        {
            var streams = random.Child(sweeps++);
            var sweep = plan.Map(particles.Length, index =>
                kernel.Sweep(particles[index], new RandomSequence(streams.Child(index)))
            );
            made.AddRange(sweep);
            particles = [.. sweep.Select(each => each.To)];
            var shared = Judge(kernel.Shared, made.Where(each => each.WasCarried).Select(each => each.Shared));
            var records = kernel
                .Records.Select((proposal, index) => Judge(proposal, made.Select(each => each.Records[index])))
                .ToArray();
            decorrelation = Math.Min(shared.Decorrelation, records.Average(record => record.Decorrelation));
            kernel = kernel with { Shared = shared.Proposal, Records = [.. records.Select(record => record.Proposal)] };
        } while (NeedsMore(state, sweeps, fewestSweeps, decorrelation));

        var visits = WeightedParticles.Of(made.Skip(made.Count / 3).Select(each => each.To));
        return state.After(2 * made.Count) with
        {
            Population = visits,
            Training = visits,
            Proposal = kernel.Shared,
            RecordProposals = kernel.Records,
            Decorrelation = decorrelation,
            Forgotten = state.Forgotten + sweeps * decorrelation,
        };
    }

    private Interval[] BoundsOf(int[] indices) => [.. indices.Select(index => plan.Bounds[index])];

    private PanelKernel KernelOf(WarmUpState state, RandomStream random)
    {
        var kernel = new PanelKernel(plan.DensityOf(state), state.Proposal!, state.RecordProposals!);
        return kernel with
        {
            Shared = Levelled(kernel.Shared, state.Population!.Resample(PointsOfLevel, random).Select(kernel.Weigh)),
        };
    }
}
