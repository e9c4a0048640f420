using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>One move of the shared parameters, then one of each record.</summary>
internal sealed record PanelSweep(Transition Shared, bool WasCarried, Transition[] Records, Member To);

/// <summary>
/// Metropolis–Hastings within Gibbs, for a panel. A record's parameters and random numbers move by that record alone,
/// so a sweep costs two passes however many records there are. The shared parameters move with those random numbers
/// held, so that much of the noise cancels (Tran et al. 2016).
/// </summary>
/// <param name="Density">The whole posterior.</param>
/// <param name="Shared">Proposes the shared parameters.</param>
/// <param name="Records">Each proposes a record's own, given those.</param>
/// <param name="Exponent">The power of the likelihood.</param>
internal sealed record PanelKernel(PosteriorDensity Density, MapProposal Shared, MapProposal[] Records, double Exponent)
{
    private const double CarriedShare = 0.75;

    private PanelDensity Parts => Density.Parts!;

    public PanelSweep Sweep(Member from, RandomSequence random)
    {
        var carries = random.Uniform() < CarriedShare;
        var shared = MoveShared(from, carries, random);
        var parts = shared.To.Member.Parts!;
        Transition MoveRecord(Member part, int index)
        {
            var kernel = KernelOf(index);
            return kernel.Move(kernel.Weigh(part), random);
        }

        Transition[] records = [.. parts.Records.Select(MoveRecord)];
        var moved = parts with { Records = [.. records.Select(move => move.To.Member)] };
        return new PanelSweep(shared, carries, records, Parts.Joined(moved, random.Stream().Key));
    }

    /// <summary>
    /// The log of an unbiased estimate of the evidence. One importance weight for all records would be far too noisy,
    /// so at a draw of the shared parameters, each record's own are integrated out by several.
    /// </summary>
    public double LogImportanceWeight(Member template, int drawsOfRecord, RandomSequence random)
    {
        var shared = Shared.Density.Draw(Parts.Panel.Shared.Of(template.Unconstrained), random);
        var outer = Parts.MeasureShared(Density, shared).Member;
        if (!outer.IsAlive)
            return double.NegativeInfinity;
        double OfRecord(Member part, int index)
        {
            var kernel = KernelOf(index);
            var given = WithShared(part.Unconstrained, index, shared);
            double Weight() =>
                kernel
                    .Weigh(kernel.Density.Measure(Records[index].Density.Draw(given, random), random.Stream()).Member)
                    .LogWeight;
            return new ImportanceWeights([.. Enumerable.Range(0, drawsOfRecord).Select(_ => Weight())]).LogMean
                - outer.LogPosterior;
        }

        return outer.LogPosterior - Shared.Density.LogDensity(shared) + template.Parts!.Records.Select(OfRecord).Sum();
    }

    /// <summary>By the maps of all parameters, as a move that carries the records' own is judged.</summary>
    public Weighed Weigh(Member member) => Weigh(member, withRecords: true);

    private MapKernel KernelOf(int record) => new(Parts.OfRecord(Density, record), Records[record], Exponent);

    /// <summary>
    /// Mostly the records' parameters are carried along, keeping their residuals in their maps, which opens a
    /// hierarchy's funnel. Otherwise they stay, and the step is local: that still works where those maps are poor.
    /// </summary>
    private Transition MoveShared(Member from, bool carries, RandomSequence random)
    {
        var parts = from.Parts!;
        var proposal = carries ? Shared : MapProposal.Local(Shared.Density);
        var before = Weigh(from, carries);
        var (shared, kind) = proposal.Propose(parts.Shared.Unconstrained, before.LogWeight, random);
        double[] Moved(Member part, int index)
        {
            var held = WithShared(part.Unconstrained, index, shared);
            return carries ? Records[index].Density.Main.Carry(part.Unconstrained, held) : held;
        }

        var position = Parts.Position(parts.Records.Select(Moved));
        var found = Parts.Measure(Density, position, random.Stream().Key, index => new RandomStream(
            parts.Records[index].Key
        ));
        var logWeight = Weigh(found.Member, carries).LogWeight;
        var chance = proposal.Chance(kind, before.LogWeight, logWeight);
        return new Transition(before, kind, found, logWeight, chance, random.Uniform() < chance);
    }

    private Weighed Weigh(Member member, bool withRecords)
    {
        if (member.Parts is not { } parts)
            return new(member, double.NegativeInfinity);
        var ofRecords = withRecords
            ? parts.Records.Select((part, index) => Records[index].Density.Main.LogDensity(part.Unconstrained)).Sum()
            : 0;
        return new(
            member,
            member.LogTarget(Exponent) - Shared.Density.LogDensity(parts.Shared.Unconstrained) - ofRecords
        );
    }

    private double[] WithShared(double[] ofRecord, int record, double[] shared)
    {
        double[] moved = [.. ofRecord];
        foreach (var (place, value) in Parts.SharedPlaces[record].Zip(shared))
            moved[place] = value;
        return moved;
    }
}
