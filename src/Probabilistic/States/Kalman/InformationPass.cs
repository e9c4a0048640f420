using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Runs a <see cref="PassProgram"/> with the derivatives in all parameters beside each value, and sums the information
/// in the readings as it goes. One for each thread.
/// </summary>
internal sealed unsafe class InformationPass
{
    private readonly PassProgram program;
    private readonly Limits limits;
    private readonly int count;
    private readonly int width;
    private readonly Extents valueExtents;
    private readonly Extents tangentExtents;
    private readonly double[] values;
    private readonly double[] tangents;
    private readonly double[] sums;

    public InformationPass(PassProgram program, Limits limits)
    {
        this.program = program;
        this.limits = limits;
        count = program.Prelude.StateCount;
        width = Lanes.Pad(count);
        valueExtents = ExtentsOf(part => part.Tangents.Values.ResultCount, part => part.Tangents.Values.ScratchCount);
        tangentExtents = ExtentsOf(part => part.Tangents.ResultCount, part => part.Tangents.ScratchCount);
        values = new double[valueExtents.Total];

        // The last entries are each parameter's own derivatives, and room to align the whole.
        tangents = new double[checked((tangentExtents.Total + count) * width + Lanes.Padding)];
        sums = new double[count * width];
    }

    public (PassOutcome Outcome, double[,] Information) Run(double[] parameters)
    {
        Array.Clear(sums);
        PassOutcome outcome;
        fixed (
            double* point = parameters,
                data = program.Data,
                numbers = values,
                vectors = tangents
        )
        {
            const int vectorBytes = Lanes.Padding * sizeof(double);
            outcome = Run(point, data, numbers, (double*)(((nint)vectors + vectorBytes - 1) & -vectorBytes));
        }

        var information = new double[count, count];
        for (var row = 0; row < count; row++)
        for (var column = 0; column <= row; column++)
            information[row, column] = information[column, row] = sums[row * width + column];
        return (outcome, information);
    }

    private Extents ExtentsOf(Func<PassPart, int> results, Func<PassPart, int> scratch) =>
        new(results(program.Prelude), program.Kinds.Max(results), program.Parts.Max(scratch));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PassOutcome Run(double* parameters, double* data, double* numbers, double* vectors)
    {
        var areas = stackalloc double*[Place.Areas];
        var slopes = stackalloc double*[Place.Areas];
        var own = vectors + tangentExtents.Total * width;
        new Span<double>(own, count * width).Clear();
        for (var parameter = 0; parameter < count; parameter++)
            own[parameter * width + parameter] = 1;

        Point(Area.Scratch, valueExtents.FirstScratch, tangentExtents.FirstScratch);
        Point(Area.Results, 0, 0);
        areas[(int)Area.State] = parameters;
        slopes[(int)Area.State] = own;
        Advance(program.Prelude);

        areas[(int)Area.Data] = data;
        Point(Area.Results, valueExtents.StateOf(1), tangentExtents.StateOf(1));
        new Span<double>(areas[(int)Area.Results], StepWriter.FirstMean).Clear();
        var varying = program.FirstVarying;
        for (var index = 0; index < program.Steps.Length; index++)
        {
            if ((index & PassRunner.CancellationMask) == 0)
                limits.Cancellation.ThrowIfCancellationRequested();
            var step = program.Steps[index];
            Point(Area.Fixed, step.FirstFixed, step.FirstFixed);
            Point(Area.Varying, varying, varying);
            Point(Area.State, valueExtents.StateOf(index + 1), tangentExtents.StateOf(index + 1));
            Point(Area.Results, valueExtents.StateOf(index), tangentExtents.StateOf(index));
            Advance(step);
            for (var term = step.Forward.ResultCount; term < step.Tangents.ResultCount; term++)
                AddOuterProduct(slopes[(int)Area.Results] + term * width, areas[(int)Area.Results][term]);
            varying += step.VaryingCount;
            areas[(int)Area.Data] += step.DataCount;
        }

        var last = areas[(int)Area.Results];
        return new PassOutcome(last[StepWriter.LogLikelihood], last[StepWriter.Doubt]);

        void Point(Area area, int value, int tangent)
        {
            areas[(int)area] = numbers + value;
            slopes[(int)area] = vectors + tangent * width;
        }

        void Advance(PassPart part)
        {
            part.Tangents.Values.Run(areas, isCareful: true);
            part.Tangents.Run(areas[(int)Area.Results], slopes, width);
        }
    }

    private void AddOuterProduct(double* gradient, double weight)
    {
        fixed (double* lower = sums)
        {
            var product = new OuterProduct(gradient, weight, lower, count, width);
            Lanes.Run(ref product);
        }
    }

    /// <summary>A buffer holds the prelude's results, then two steps' results, and then scratch.</summary>
    private readonly record struct Extents(int Prelude, int Step, int Scratch)
    {
        public int FirstScratch => Prelude + 2 * Step;

        public int Total => FirstScratch + Scratch;

        public int StateOf(int step) => Prelude + (step & 1) * Step;
    }

    private readonly struct OuterProduct(double* gradient, double weight, double* lower, int count, int width)
        : ILaneWork
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            for (var row = 0; row < count && weight != 0; row++)
            {
                if (gradient[row] == 0)
                    continue;
                T factor = weight * gradient[row];
                var sums = lower + row * width;
                for (var column = 0; column <= row; column += T.Count)
                    (T.Load(sums + column) + factor * T.Load(gradient + column)).Store(sums + column);
            }
        }
    }
}
