using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The arguments of an <see cref="OdeBlock"/>: the state, the interval, the longest step, and the slope's own.</summary>
internal readonly ref struct OdeCall(ReadOnlySpan<double> all, int stateCount)
{
    public const int Times = 3;

    public ReadOnlySpan<double> All { get; } = all;

    public ReadOnlySpan<double> State => All[..stateCount];

    public double From => All[stateCount];

    /// <summary>Infinite for a steady state.</summary>
    public double Span => All[stateCount + 1] - From;

    public double MaxStep => All[stateCount + 2];

    public int FirstArgument => stateCount + Times;

    public ReadOnlySpan<double> Arguments => All[FirstArgument..];
}

/// <summary>
/// One solve with error control. It depends on nothing but its call, so it finds its first step and its method afresh:
/// explicit unless some state is fast, and implicit from when a trial shows that to take much longer steps.
/// </summary>
internal unsafe ref struct OdeSolve
{
    private const int MostAttempts = 100_000;
    private const int FirstTrial = 32;
    private const double GainOfImplicit = 5;

    // As a share of the step that the error allows. A crossing's error is of the order of its square.
    private const double Moment = 1e-5;

    // A slope may be infinite at time 0 and still have an integral, as a Weibull hazard does.
    private const double JustAfterZero = 1e-100;

    // A steady state stays for so many steps in a row, each of them as long as all the time before it.
    private const int QuietSteps = 4;

    private static readonly double TooManySteps = MarkedNaN.For(
        "The equation could not be solved to its tolerance in 100,000 steps. Split a very long interval, "
            + "and bound any parameter that makes it oscillate or switch very fast."
    );
    private static readonly double StepTooShort = MarkedNaN.For(
        "The equation's steps became too short to go on. Its solution grows without bound, or its slope is NaN or infinite."
    );
    private static readonly double NeverSteady = MarkedNaN.For(
        "The equation reached no steady state from its start. It may oscillate, or drift for ever."
    );

    private readonly OdeCall call;
    private readonly OdePoint point = OdePoint.OfThread;
    private readonly OdeProgram whole;
    private readonly SwitchTracker? switches;
    private double elapsed;
    private double step;

    // What a switch that the last attempt overshot leaves of the next.
    private double limit = double.PositiveInfinity;
    private bool isImplicit;
    private bool isCareful;
    private int quietSteps;

    public OdeSolve(OdeProgram program, OdeCall call, Sensitivities? sensitivities)
    {
        this.call = call;
        whole = program;
        point.Begin(call, program.System.Switches.Length, sensitivities);
        switches = program.System.Switches.Length > 0 ? new SwitchTracker(program, point) : null;
    }

    public readonly ReadOnlySpan<double> State => new(point.State, point.Count);

    private readonly OdeProgram Program => switches?.Program ?? whole;

    private readonly double Left => call.Span - elapsed;

    /// <summary>
    /// A step that needs no check of its sensitivities. In a stiff solve they set off every fast mode, and one that so
    /// short a step cannot follow has died out by the end. In any other, this limits the cost of those that are all rounding, or
    /// that begin as a high power of the time.
    /// </summary>
    private readonly double Forgotten => Left / (isImplicit ? 24 : 2000);

    /// <summary>0, or else a NaN that carries the cause of the failure.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Run()
    {
        var (isEndless, failure) = (double.IsInfinity(call.Span), Rescale());
        if (double.IsNaN(failure) && call.From == 0)
        {
            (point.Time, step) = (JustAfterZero, JustAfterZero);
            failure = Rescale();
        }

        point.Sensitivities?.Scale(call, point.Floors);

        // One step is seldom enough for a stiff interval, and a short one costs no more than one that is rejected.
        step = isImplicit ? Math.Min(step, Forgotten) : step;
        var most = isEndless ? MostAttempts : MostAttempts + call.Span / call.MaxStep;
        for (int attempt = 1, trial = FirstTrial; quietSteps < QuietSteps; attempt++)
        {
            if (attempt > most)
                return isEndless ? NeverSteady : TooManySteps;
            if (switches?.TryCross(Moment * step, Left) == true)
            {
                failure = Left > 0 ? Rescale() : 0;
                continue;
            }

            if (Left <= 0 || double.IsNaN(failure))
                return failure;
            if (!(elapsed + step > elapsed + 0.5 * step) || step < 1e-200 || double.IsInfinity(elapsed + step))
                return isEndless && step > 1 ? NeverSteady : StepTooShort;

            var isTrial =
                !isImplicit && attempt >= trial && Left > FirstTrial * step && step < call.MaxStep / GainOfImplicit;
            trial = isTrial ? 2 * attempt : trial;
            if (isTrial && Program.Implicit is { } stiff && ErrorOf(stiff, GainOfImplicit * step) <= 1)
                isImplicit = true;
            Attempt();
        }

        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Attempt()
    {
        // The end is shared between two steps, rather than left to a very short one.
        var length = Left <= 1.05 * step && Left <= call.MaxStep * (1 + 1e-9) ? Left : Math.Min(step, Left / 2);
        length = Math.Min(Math.Min(length, limit), switches?.Horizon(Moment * step) ?? length);
        var error = ErrorOf((isImplicit ? Program.Implicit : null) ?? Program.Explicit, length);
        var proposed = length * (error < double.PositiveInfinity ? StepControl.Growth(error).Plain : 0.1);
        if (!(error <= 1))
        {
            step = proposed;
            return;
        }

        var isEndless = double.IsInfinity(call.Span);
        var next = switches is not null || isEndless ? point.Try(point.Results) : point.Results;
        if (switches is not null)
        {
            if (switches.Review(length, Moment * step) is < 1 and var share)
            {
                limit = share > 0 ? share * length : double.PositiveInfinity;
                return;
            }

            switches.Accept();
        }

        quietSteps = isEndless && length >= elapsed && HasStayed(next, length) ? quietSteps + 1 : 0;
        var hasSunk = point.Accept(next);
        elapsed = length == Left ? call.Span : elapsed + length;
        point.Time = call.From + elapsed;
        limit = double.PositiveInfinity;
        step = Math.Min(Math.Min(length < step / 2 ? Math.Max(step, proposed) : proposed, call.MaxStep), call.Span);

        // A state that has nearly died out may grow again. One that ends in a finite time shrinks the steps, and is let go.
        if (hasSunk && !isEndless && Left > 0 && length > Moment * elapsed)
        {
            point.ForgetSizes();
            Rescale();
        }
    }

    /// <summary>Takes a step, and gives its error as a multiple of the tolerance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ErrorOf(OdeRoutine method, double length)
    {
        point.Data[OdeInputs.StepPlace] = length;
        point.Advance(method, isCareful);
        var error =
            point.Results[2 * point.Count]
            / (point.Sensitivities is null ? StepControl.Tolerance : Sensitivities.Tolerance);
        if (point.Sensitivities is { } sensitivities && error <= 1)
        {
            point.Sweep();
            var ofDerivatives = sensitivities.Error(point.Floors);
            error = Math.Max(error, Math.Min(ofDerivatives, 0.5 * Math.Pow(length / Forgotten, 5)));
        }

        if (isCareful || !double.IsNaN(error))
            return error;
        isCareful = true;
        error = ErrorOf(method, length);
        isCareful = !double.IsNaN(error);
        return error;
    }

    /// <summary>A very slow state hardly moves either, but the terms of its slope do not cancel.</summary>
    private readonly bool HasStayed(double* next, double length)
    {
        point.Run(Program.Scales, next);
        for (var entry = 0; entry < point.Count; entry++)
        {
            var size = Math.Min(Math.Abs(next[entry]), length * point.Results[entry]);
            if (Math.Abs(next[entry] - point.State[entry]) > StepControl.Tolerance * (size + point.Floors[entry]))
                return false;
        }

        return point.Sensitivities?.Change(point.Floors) is not > 1;
    }

    /// <summary>
    /// Finds each state's size, and the fastest rate. A state at 0 takes its size from what feeds it, and hands that on
    /// in turn. Returns NaN if the slope is.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Rescale()
    {
        var (count, start) = (point.Count, point.Time);
        point.Try(point.State);
        point.Run(Program.Scales, point.Trial);
        var (rate, failure) = (point.Results[count], point.Results[count + 1]);
        var timeScale = StepControl.TimeScale(Left, rate).Plain is var scale && double.IsFinite(scale) ? scale : 1;
        for (var round = 0; ; round++)
        {
            var (hasFilled, hasEmpty) = (false, false);
            for (var entry = 0; entry < count; entry++)
            {
                var size = Math.Max(Math.Abs(point.Trial[entry]), timeScale * point.Results[entry]);
                if (round == 0 || point.Trial[entry] == 0)
                    point.Floors[entry] = StepControl.RaisedFloor(point.Floors[entry], size).Plain;
                hasFilled |= point.Trial[entry] == 0 && size > 0;
                hasEmpty |= size == 0;
                point.Trial[entry] = point.Trial[entry] == 0 ? size : point.Trial[entry];
            }

            if (!hasEmpty || (round > 0 && !hasFilled))
                break;

            // An input may begin at 0 too, and no period divides the golden section.
            point.Time = start + 0.382 * timeScale;
            point.Run(Program.Scales, point.Trial);
        }

        point.Time = start;
        isImplicit |=
            double.IsInfinity(Left) || rate * Math.Min(Left, call.MaxStep * FirstTrial) > StepControl.StiffSpan;
        if (step == 0)
            step = Math.Min(double.IsInfinity(Left) ? timeScale : Left, call.MaxStep);
        return double.IsFinite(failure) ? 0 : failure;
    }
}
