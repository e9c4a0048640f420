using Probabilistic.Arguments;
using Probabilistic.Filtering;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Recording;
using Probabilistic.Results;

namespace Probabilistic.Sampling;

/// <summary>A particle Gibbs chain.</summary>
internal sealed class GibbsChain : Chain
{
    private readonly ParticleGibbs options;
    private readonly Sweeper sweeper;
    private readonly Sweeper? plain;
    private readonly int[] marginal;

    public GibbsChain(ParticleGibbs options, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        this.options = options;
        marginal = [.. options.MarginalParameters.Distinct().Select(IndexOf)];
        var kernel = new ConditionalSmc
        {
            Particles = options.Particles,
            ResampleBelow = options.ResampleBelow,
            Proposal = options.Proposal,
            PathUpdate = options.PathUpdate,
            BlockLength = options.BlockLength,
        };
        var start = Space.Start.Values;
        sweeper = new Sweeper(setting.Engine, kernel, start, setting.Threads);
        if (marginal.Length > 0)
            plain =
                sweeper.Update == PathUpdate.Plain
                    ? sweeper
                    : new Sweeper(
                        setting.Engine,
                        kernel with
                        {
                            PathUpdate = PathUpdate.Plain,
                        },
                        start,
                        setting.Threads
                    );
    }

    public override string Description =>
        Invariant($"Particle Gibbs, {options.Particles} particles, ")
        + Invariant(
            $"{sweeper.Description}{(options.Proposal == Proposal.Bootstrap ? "" : $", {options.Proposal} proposal")}"
        );

    private Trajectory Path
    {
        get => State.Path!;
        set => State.Path = value;
    }

    protected override void Begin(RandomStream random)
    {
        var paths = new Dictionary<Point, Trajectory?>();
        Point = StartingPoints.Search(
            Space,
            random,
            (point, stream) =>
                (paths[point] = sweeper.Unconditional(point.Values, stream)) is null
                    ? double.NegativeInfinity
                    : sweeper.Smc.LogLikelihood,
            sweeper.Smc.DescribeDeath
        );
        Path = paths[Point]!;
        State.Walk = AdaptiveWalk.Begin(Point, marginal);
    }

    protected override void Move(RandomSequence random)
    {
        var supplied = UpdateSupplied(random);
        var conditional = new ConditionalUpdates(Space, point =>
            Setting.Engine.At(point.Values).LogDensities([Path])[0]
        );
        if (State.Gibbs is null || (!IsWarm && int.IsPow2(Done)))
            State.Gibbs = conditional.Learn(
                Point,
                [.. Enumerable.Range(0, Space.Count).Except([.. marginal, .. supplied])],
                State.Gibbs
            );
        if (
            State
                .Gibbs.Sliced.Concat(State.Gibbs.Conjugates.Select(conjugate => conjugate.Index))
                .Concat(marginal)
                .Union(supplied)
                .Count() < Space.Count
        )
            throw new ModelException(
                "The ParameterUpdate left out a parameter that it returned before, so nothing would move it. "
                    + "Return the same names every time."
            );
        Point = conditional.Update(Point, State.Gibbs, random);
        if (Done <= Setting.WarmUp)
            State.Record.Tuning = DescribeUpdates(supplied);

        var before = Path;
        if (plain != sweeper)
            Path = sweeper.Sweep(Point.Values, Path, random.Stream());
        if (plain is not null)
            MoveMarginal(plain, random);
        if (IsWarm && Path.Layout.Reports.Any(report => report.Kind == ReportKind.Draw))
            State.Record.EarlyRenewal = State.Record.EarlyRenewal.With(DiffersEarly(before, Path));
    }

    protected override Trajectory CurrentPath(RandomStream random) => Path;

    /// <summary>
    /// Looks at the first twentieth of the draws, and at least a few, since a discrete draw can be renewed and stay the
    /// same.
    /// </summary>
    private static bool DiffersEarly(Trajectory before, Trajectory after)
    {
        var left = Math.Max(3, before.Values.Length / 20);
        var shared = Math.Min(before.Values.Length, after.Values.Length);
        for (var place = 0; place < shared && left > 0; place++)
            if (
                before.Layout.Reports[place].Kind == ReportKind.Draw
                && left-- > 0
                && before.Values[place] != after.Values[place]
            )
                return true;
        return left > 0 && before.Values.Length != after.Values.Length;
    }

    /// <summary>
    /// A plain sweep around the present path gives the present point an estimate with just the distribution that PMMH
    /// needs.
    /// </summary>
    private void MoveMarginal(Sweeper filter, RandomSequence random)
    {
        Path = filter.Sweep(Point.Values, Path, random.Stream());
        var present = filter.Smc.LogLikelihood + Point.LogFreePrior;
        var walk = new AdaptiveWalk(State.Walk!, marginal, Setting.WarmUp);
        var candidate = walk.From(Point.Free, random);
        var proposed = Space.AtFree(candidate.Free);
        var path = proposed.IsInside ? filter.Unconditional(proposed.Values, random.Stream()) : null;
        var chance = path is null
            ? 0
            : Math.Min(1, Math.Exp(filter.Smc.LogLikelihood + proposed.LogFreePrior - present + candidate.LogRatio));

        var accepted = random.Uniform() < chance;
        if (accepted)
        {
            Point = proposed;
            Path = path!;
        }
        if (IsWarm)
            State.Record.Acceptance = State.Record.Acceptance.With(accepted);
        else
            walk.Adapt(candidate, chance, Point.Free);
    }

    private int[] UpdateSupplied(RandomSequence random)
    {
        if (options.ParameterUpdate is not { } update)
            return [];
        var parameters = Setting.Engine.Model.Parameters;
        var drawn = Mistakes.NamedValues([
            .. update(Path, new Named<double>("parameter", parameters.Named(Point.Values)), new SequenceRandom(random)),
        ]);
        double[] values = [.. Point.Values];
        foreach (var (name, value) in drawn)
            values[IndexOf(name)] = value;
        Point = Space.AtSupplied(values, nameof(ParameterUpdate));
        return [.. drawn.Keys.Select(IndexOf)];
    }

    private string DescribeUpdates(int[] supplied)
    {
        (string How, IEnumerable<int> Which)[] groups =
        [
            ("conjugate draws", State.Gibbs!.Conjugates.Select(conjugate => conjugate.Index)),
            ("slice steps", State.Gibbs.Sliced),
            ("PMMH moves", marginal),
            ("the supplied update", supplied),
        ];
        return string.Join(
            ", and ",
            groups
                .Where(group => group.Which.Any())
                .Select(group => $"{group.How} for {Mistakes.List(group.Which.Select(index => Space.Names[index]))}")
        );
    }

    private int IndexOf(string name) =>
        Space.Names.ToList().IndexOf(name) is >= 0 and var index
            ? index
            : throw ParameterList.NotFree(name, Space.Names, nameof(name));

    /// <summary>The chain's own random numbers, in the form that MathNet's samplers take.</summary>
    private sealed class SequenceRandom(RandomSequence sequence) : MathNet.Numerics.Random.RandomSource
    {
        public override long NextInt64() => (long)(sequence.Stream().Key % long.MaxValue);

        public override long NextInt64(long maxValue) => NextInt64(0, maxValue);

        public override long NextInt64(long minValue, long maxValue) =>
            minValue + (long)Math.BigMul(sequence.Stream().Key, (ulong)(maxValue - minValue), out _);

        public override void NextBytes(Span<byte> buffer)
        {
            foreach (ref var entry in buffer)
                entry = (byte)sequence.Stream().Key;
        }

        protected override double DoSample() => sequence.Uniform();
    }
}
