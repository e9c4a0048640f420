using System.Collections.Concurrent;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>An equation's solution at the end of an interval, as a function of an <see cref="OdeCall"/>.</summary>
internal sealed unsafe class OdeBlock(OdeSystem system, string? identity)
    : Block(system.Count + OdeCall.Times + system.Inputs.Arguments.Length, system.Count)
{
    private const int FewestLanes = 8;

    private readonly OdeProgram program = new(system);
    private readonly ConcurrentBag<OdeLanes> idle = [];

    public override string? Identity => identity;

    // The steps are not known beforehand. This is a few of them, as most intervals between readings take.
    public override double Cost => 4 * program.Explicit.Values.Cost;

    /// <summary>A filter that linearises wants the derivatives in all states, which share their vectors.</summary>
    public override int[] DirectionsFor(int[] wanted) => [.. Enumerable.Range(0, ResultCount).Union(wanted)];

    public override void Compute(ReadOnlySpan<double> arguments, Span<double> results)
    {
        var solve = new OdeSolve(program, new OdeCall(arguments, ResultCount), null);
        if (Failure(ref solve, arguments) is { } failure)
            results.Fill(failure);
        else
            solve.State.CopyTo(results);
    }

    public override void ComputeColumns(double* arguments, double* results, int stride, int count)
    {
        if (count < FewestLanes || system.Switches.Length > 0)
        {
            base.ComputeColumns(arguments, results, stride, count);
            return;
        }

        var lanes = idle.TryTake(out var spare) ? spare : new OdeLanes(program, ArgumentCount);
        lanes.Solve(arguments, results, stride, count);
        idle.Add(lanes);
        for (var lane = 0; lane < count; lane++)
            if (double.IsNaN(results[lane]))
                ComputeLane(arguments + lane, results + lane, stride);
    }

    protected override void Differentiate(ReadOnlySpan<double> arguments, int[] directions, Span<double> jacobian)
    {
        var call = new OdeCall(arguments, ResultCount);
        var sensitivities = Sensitivities.For(call, directions);
        var solve = new OdeSolve(program, call, sensitivities);
        if (Failure(ref solve, arguments) is { } failure)
            jacobian.Fill(failure);
        else
            sensitivities.CopyTo(jacobian);
    }

    /// <summary>A state that is NaN already keeps its own cause.</summary>
    private double? Failure(ref OdeSolve solve, ReadOnlySpan<double> arguments)
    {
        foreach (var entry in arguments[..ResultCount])
            if (!double.IsFinite(entry))
                return entry;
        return solve.Run() is var failure && double.IsNaN(failure) ? failure : null;
    }
}
