using System.Numerics;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The random numbers of one position of a run: a normal for each slot, and a key for all other kinds.
/// </summary>
internal sealed class NoiseColumn
{
    public double[] Normals { get; set; } = [];

    public ulong? Key { get; set; }
}

/// <summary>
/// The filter's random numbers as part of a chain's state. Normals take a Crank–Nicolson step, and keys are replaced
/// now and then; both moves are reversible, so they add nothing to the acceptance ratio. A position that the present
/// run never reached is drawn afresh, which is its distribution given that run.
/// </summary>
internal sealed unsafe class CorrelatedNoise(MarginalState state)
{
    private readonly Stack<NoiseColumn> spare = [];
    private Dictionary<long, NoiseColumn> proposed = [];

    private MarginalState State => state;

    public RunNoise Near(RandomStream stream) => Propose(stream, state.Innovation);

    public RunNoise Same(RandomStream stream) => Propose(stream, 0);

    public void Accept() => (state.Noise, proposed) = (proposed, state.Noise);

    /// <summary>
    /// Aims for a set sd in the log of the ratio of two successive estimates at one point. Where the estimate jumps
    /// however little its random numbers move, the floor keeps them from freezing, which would hide the noise as bias.
    /// </summary>
    public void Tune(Func<double> logRatio)
    {
        const int Runs = 24;
        const double WantedSd = 1.2;
        const double Least = 0.1;
        double[] changes = [.. Enumerable.Range(0, Runs).Select(_ => logRatio()).Where(double.IsFinite)];
        var growth = changes.Length < Runs / 2 ? 0.5 : Math.Clamp(WantedSd / Statistics.Sd(changes), 0.5, 2);
        state.Innovation = Math.Clamp(state.Innovation * growth, Least, 1);
    }

    private Moved Propose(RandomStream stream, double innovation)
    {
        foreach (var column in proposed.Values)
            spare.Push(column);
        proposed.Clear();
        return new Moved(this, stream, innovation);
    }

    private sealed class Moved(CorrelatedNoise owner, RandomStream stream, double innovation) : RunNoise(stream)
    {
        private readonly double retention = Math.Sqrt(1 - innovation * innovation);
        private readonly int length = (owner.State.Particles + RandomColumns.Group - 1) & -RandomColumns.Group;
        private readonly Lock turn = new();

        public override RandomStream At(long position)
        {
            lock (turn)
            {
                var column = Column(position, 0);
                column.Key ??= NextKey(position);
                return new RandomStream(column.Key.Value);
            }
        }

        private ulong NextKey(long position)
        {
            var fresh = base.At(position);
            var isKept = fresh.Uniform(-2) >= innovation * innovation;
            return isKept && owner.State.Noise.GetValueOrDefault(position)?.Key is { } key ? key : fresh.Child(-1).Key;
        }

        public override void Normals(long position, int start, int count, double* destination)
        {
            double[] normals;
            lock (turn)
                normals = Column(position, length).Normals;
            normals
                .AsSpan(start, (count + RandomColumns.Group - 1) & -RandomColumns.Group)
                .CopyTo(new Span<double>(destination, length));
        }

        public override double Offset(int step) =>
            Math.Min(
                Special.NormalCdf(
                    Column(~(long)(step / RandomColumns.Group), RandomColumns.Group).Normals[step % RandomColumns.Group]
                ),
                Math.BitDecrement(1)
            );

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private NoiseColumn Column(long position, int normals)
        {
            ref var column = ref System.Runtime.InteropServices.CollectionsMarshal.GetValueRefOrAddDefault(
                owner.proposed,
                position,
                out var exists
            );
            if (exists && column!.Normals.Length >= normals)
                return column;
            if (!exists)
            {
                column = owner.spare.TryPop(out var used) ? used : new NoiseColumn();
                column.Key = null;
            }

            if (column!.Normals.Length != normals)
                column.Normals = new double[normals];
            var values = column.Normals;
            var before = owner.State.Noise.GetValueOrDefault(position)?.Normals;
            fixed (double* start = values)
                RandomColumns.Normals(NormalsAt(position), 0, normals, start);
            for (var slot = 0; before?.Length == normals && slot < normals; slot += Vector<double>.Count)
                (retention * new Vector<double>(before, slot) + innovation * new Vector<double>(values, slot)).CopyTo(
                    values,
                    slot
                );
            return column;
        }
    }
}
