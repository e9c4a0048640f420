using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Explicit steps for a block of particles at once, each with its own time and step. It leaves to the plain solver the
/// particles that are stiff, that fail, that nearly die out, or that lag far behind the rest. One for each thread.
/// </summary>
internal sealed unsafe class OdeLanes
{
    private const int MostRounds = 2000;
    private const int ShareLeftBehind = 16;

    // The rows that change, after the states and their floors.
    private const int ElapsedRow = 0;
    private const int StepRow = 1;

    private readonly int count;
    private readonly int rowCount;
    private readonly int argumentCount;
    private readonly Table<double> rows;
    private readonly (Kernel Kernel, Workspace Space) first;
    private readonly (Kernel Kernel, Workspace Space) round;

    public OdeLanes(OdeProgram program, int argumentCount)
    {
        (count, this.argumentCount) = (program.System.Count, argumentCount);
        rowCount = 2 * count + 2;
        rows = new Table<double>(rowCount, Lanes.Block);
        first = program.Write(() => Compile(program, First));
        round = program.Write(() => Compile(program, Round));
    }

    /// <summary>Leaves NaN as the first result of each particle that it has not finished.</summary>
    public void Solve(double* arguments, double* results, int stride, int lanes)
    {
        for (var row = 0; row < count; row++)
            Columns.Copy(arguments + row * stride, rows[row], lanes);
        Run(first, arguments, stride, lanes);
        var steps = new Span<double>(rows[2 * count + StepRow], lanes);
        for (var done = 0; done < MostRounds && CountMoving(steps) > lanes / ShareLeftBehind; done++)
            Run(round, arguments, stride, lanes);

        for (var row = 0; row < count; row++)
            Columns.Copy(rows[row], results + row * stride, lanes);
        for (var lane = 0; lane < lanes; lane++)
            if (steps[lane] != 0)
                results[lane] = double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int CountMoving(Span<double> steps)
    {
        var moving = 0;
        foreach (var step in steps)
            moving += step > 0 ? 1 : 0;
        return moving;
    }

    /// <summary>The step is 0 at the end, and NaN for a particle that is given up.</summary>
    private static Real[] First(OdeProgram program, Lane lane)
    {
        var scales = lane.Replayed(program.Scales, lane.From, step: 0);
        var (rate, failure) = (scales[^2], scales[^1]);
        var timeScale = StepControl.TimeScale(lane.Span, rate);
        var floors = lane.State.Zip(scales, (state, gross) =>
            StepControl.RaisedFloor(StepControl.LeastFloor, Max(Abs(state), timeScale * gross))
        );
        var step = If(rate * lane.Span <= StepControl.StiffSpan, Min(lane.Span, lane.MaxStep), double.NaN);
        return [.. lane.State, .. floors, 0, step + failure];
    }

    private static Real[] Round(OdeProgram program, Lane lane)
    {
        var left = lane.Span - lane.Elapsed;
        var length = If(left <= (1 + 1e-9) * lane.Step, left, Min(lane.Step, left / 2));
        var tried = lane.Replayed(program.Explicit, lane.From + lane.Elapsed, length);
        var error = tried[^1] / StepControl.Tolerance;
        var isFinite = Real.Apply(Operation.Finite, error + 1) > 0;
        var isAccepted = isFinite & error <= 1 & Real.Apply(Operation.Finite, length) > 0;

        Real[] state =
        [
            .. lane.State.Select(
                (before, row) => If(isAccepted, StepControl.KeptPositive(before, tried[row], lane.Floors[row]), before)
            ),
        ];
        var elapsed = If(isAccepted, If(length == left, lane.Span, lane.Elapsed + length), lane.Elapsed);
        var step = Min(length * If(isFinite, StepControl.Growth(error), 0.1), lane.MaxStep);
        var hasSunk = lane
            .State.Select((before, row) => Abs(before) >= lane.Floors[row] & Abs(state[row]) < lane.Floors[row])
            .Aggregate((one, other) => one | other);
        var goingOn = If(step > 1e-9 * lane.Span & !hasSunk, step, double.NaN);
        return
        [
            .. state,
            .. lane.Floors.Zip(state, (floor, entry) => StepControl.RaisedFloor(floor, Abs(entry))),
            elapsed,
            If(elapsed < lane.Span, goingOn, 0),
        ];
    }

    private (Kernel, Workspace) Compile(OdeProgram program, Func<OdeProgram, Lane, Real[]> write)
    {
        var graph = new Graph();
        Real[] columns =
        [
            .. Enumerable.Range(0, rowCount + argumentCount - count).Select(tag => graph.Leaf(Operation.Column, tag)),
        ];
        var kernel = new Kernel(graph, write(program, new Lane(program.System.Inputs, columns)), 0, columns.Length);
        var space = new Workspace();
        kernel.Prepare();
        kernel.Load(space);
        return (kernel, space);
    }

    /// <summary>A kernel writes over its inputs, so all are loaded each time.</summary>
    private void Run((Kernel Kernel, Workspace Space) part, double* arguments, int stride, int lanes)
    {
        for (var index = count; index < argumentCount; index++)
            if (part.Kernel.Input(part.Space, rowCount + index - count) is var input && input != null)
                Columns.Copy(arguments + index * stride, input, lanes);

        for (var row = 0; row < rowCount; row++)
            if (part.Kernel.Input(part.Space, row) is var input && input != null)
                Columns.Copy(rows[row], input, lanes);
        part.Kernel.Run(part.Space, 0, lanes);
        for (var row = 0; row < rowCount; row++)
            part.Kernel.CopyOut(part.Space, row, rows[row], lanes);
    }

    /// <summary>The columns: the rows that change, and then the block's arguments after its state.</summary>
    private sealed class Lane(OdeInputs inputs, Real[] columns)
    {
        private readonly int end = 2 * inputs.State.Length;

        public Real[] State => columns[..(end / 2)];

        public Real[] Floors => columns[(end / 2)..end];

        public Real Elapsed => columns[end + ElapsedRow];

        public Real Step => columns[end + StepRow];

        public Real From => columns[end + 2];

        public Real Span => columns[end + 3] - From;

        public Real MaxStep => columns[end + 4];

        public Real[] Replayed(OdeRoutine routine, Real time, Real step)
        {
            Real[] leaves = [inputs.Time, inputs.Step, .. inputs.State, .. inputs.Floors, .. inputs.Arguments];
            Real[] values = [time, step, .. columns[..end], .. columns[(end + 2 + OdeCall.Times)..]];
            var byTag = leaves.Zip(values).ToDictionary(pair => inputs.TagOf(pair.First), pair => pair.Second);
            return inputs.Replayed(routine.Outputs, tag => byTag[tag]);
        }
    }
}
